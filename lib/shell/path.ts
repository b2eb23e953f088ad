/**
 * Start-up files may reset PATH, as Debian's /etc/profile does, or reorder it.
 * The host's entries stay as they were, and each new one is put where it wins
 * or loses against /usr/bin as the files meant it to.
 */
import { sh } from "./dialect.ts";

/** Runs before any start-up file, in bash or zsh. */
export const SAVE_PATH: string = sh`
_openpt_path=\${PATH-} _openpt_envs=":\${VIRTUAL_ENV-}:\${CONDA_PREFIX-}:"
_openpt_merge_path() {
  [[ -n $_openpt_path ]] || builtin return 0
  builtin local _openpt_rest="\${PATH:+\${PATH}:}" _openpt_host=":\${_openpt_path}:"
  builtin local _openpt_entry= _openpt_first= _openpt_system=
  builtin local _openpt_last= _openpt_past= _openpt_front=
  while [[ -n $_openpt_rest ]]; do
    _openpt_entry=\${_openpt_rest%%:*} _openpt_rest=\${_openpt_rest#*:}
    [[ $_openpt_entry != /usr/bin ]] || _openpt_past=1
    [[ \${_openpt_host}\${_openpt_first}\${_openpt_system}\${_openpt_last} != *":\${_openpt_entry}:"* ]] || continue
    if [[ -n $_openpt_past ]]; then
      _openpt_last+=\${_openpt_entry}:
    elif [[ :/usr/local/sbin:/usr/local/bin:/usr/sbin:/sbin:/bin: == *":\${_openpt_entry}:"* ]]; then
      # A reset brings these, and they must not hide the host's own entries.
      _openpt_system+=\${_openpt_entry}:
    else
      _openpt_first+=\${_openpt_entry}:
    fi
  done
  # The host's active environments stay in front, in either order.
  for _openpt_entry in "\${VIRTUAL_ENV-}" "\${CONDA_PREFIX-}" "\${VIRTUAL_ENV-}"; do
    [[ -n $_openpt_entry && $_openpt_envs == *":\${_openpt_entry}:"* ]] || continue
    [[ $_openpt_host == ":\${_openpt_entry}/bin:"* ]] || continue
    _openpt_front+=\${_openpt_entry}/bin: _openpt_host=\${_openpt_host#":\${_openpt_entry}/bin"}
  done
  # The system's entries go just before the host's /usr/bin.
  _openpt_entry=\${_openpt_host%%:/usr/bin:*}
  _openpt_entry=\${_openpt_entry%:}:
  _openpt_rest=\${_openpt_front}\${_openpt_first}\${_openpt_entry#:}
  _openpt_rest+=\${_openpt_system}\${_openpt_host#"$_openpt_entry"}\${_openpt_last}
  _openpt_path=\${_openpt_rest%:}
  builtin export PATH="$_openpt_path"
}`;

/** `eval` keeps a read-only PATH from stopping what follows. */
export const MERGE_PATH: string = sh`\builtin eval '\_openpt_merge_path'`;
