/**
 * Start-up files may reset PATH, as Debian's /etc/profile does, or reorder it.
 * The host's entries stay as they were, and each new one is put where it wins
 * or loses against /usr/bin as the files meant it to.
 */
import { sh } from "./dialect.ts";

/** Runs before any start-up file, in bash or zsh. */
export const SAVE_PATH: string = sh`
_openpt_path=\${PATH-}
_openpt_merge_path() {
  [[ -n $_openpt_path ]] || builtin return 0
  builtin local rest="\${PATH:+\${PATH}:}" host=":\${_openpt_path}:"
  builtin local entry= first= system= last= isPast=
  while [[ -n $rest ]]; do
    entry=\${rest%%:*} rest=\${rest#*:}
    [[ $entry != /usr/bin ]] || isPast=1
    [[ \${host}\${first}\${system}\${last} != *":\${entry}:"* ]] || continue
    if [[ -n $isPast ]]; then
      last+=\${entry}:
    elif [[ :/usr/local/sbin:/usr/local/bin:/usr/sbin:/sbin:/bin: == *":\${entry}:"* ]]; then
      # A reset brings these, and they must not hide the host's own entries.
      system+=\${entry}:
    else
      first+=\${entry}:
    fi
  done
  # The system's entries go just before the host's /usr/bin.
  entry=\${host%%:/usr/bin:*}
  entry=\${entry%:}:
  rest=\${first}\${entry#:}\${system}\${host#"$entry"}\${last}
  _openpt_path=\${rest%:}
  builtin export PATH="$_openpt_path"
}`;

/** `eval` keeps a read-only PATH from stopping what follows. */
export const MERGE_PATH: string = sh`\builtin eval '\_openpt_merge_path'`;
