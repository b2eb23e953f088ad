/**
 * Turns zsh's state into code for a fork. Two things take zsh quadratic time,
 * and are avoided: adding to an array in a loop, and parsing a long text at once.
 */
import { sh } from "./dialect.ts";

export const FORK: string = sh`
# The names of the variables that a fork shares.
_openpt_list() {
  builtin emulate -L zsh
  builtin local _openpt_kind
  builtin local -A _openpt_shared
  for _openpt_name _openpt_kind in "\${(@kv)parameters}"; do
    case $_openpt_name:$_openpt_kind in
      _openpt_* | TTY:* | PWD:* | COLUMNS:* | LINES:* | precmd_functions:*) ;;
      *:*readonly*special* | *:*-hide | *:*-hide-* | *:undefined) ;;
      *:*export* | *PATH:* | IFS:* | PS4:*) _openpt_shared[$_openpt_name]= ;;
      *:*special*) ;;
      *) _openpt_shared[$_openpt_name]= ;;
    esac
  done
  _openpt_names=(\${(k)_openpt_shared})
}

# Sends the code that gives a new shell this one's state.
_openpt_dump() {
  _openpt_whole=1
  builtin printf '\0state '
  _openpt_dump_definitions
  _openpt_dump_options
  builtin printf '\0'
} >&0

# The definitions travel as one string, and are run one by one.
_openpt_dump_definitions() {
  builtin emulate -L zsh
  builtin local _openpt_parts="$(_openpt_print_definitions)"
  builtin printf '_openpt_parts=%s\n' "\${(qqqq)_openpt_parts}"
  builtin print -r 'builtin unsetopt aliases
    for _openpt_part in "\${(@0)_openpt_parts}"; do builtin eval -- "$_openpt_part"; done
    builtin unset _openpt_parts _openpt_part'
}

# Each definition ends with a NUL.
_openpt_print_definitions() {
  _openpt_list
  builtin print -rN '_openpt_list; builtin unset "\${_openpt_names[@]}"'
  builtin printf 'builtin cd -q -- %q\0' "$(builtin pwd -L)"
  builtin printf 'builtin umask %s\0' "$(builtin umask)"
  # typeset -p leaves out a hidden value, such as that of $fg.
  builtin typeset -g +H "\${_openpt_names[@]}"
  _openpt_print_each 'typeset -p' "\${_openpt_names[@]}" _openpt_hooks
  # It also rounds floats, and gives PATH without the -U of its array.
  for _openpt_name in \${\${(k)parameters[(R)float*]}:*_openpt_names}; do
    _openpt_value=\${(P)_openpt_name} _openpt_flag=-F\${#\${(P)_openpt_name}#*.}
    [[ $_openpt_value != *e* ]] || _openpt_flag=-E\${#\${_openpt_value%e*}//[^0-9]}
    builtin printf 'builtin typeset -g +r %s %s=%s\0' $_openpt_flag $_openpt_name $(($_openpt_name))
    [[ $parameters[$_openpt_name] != *readonly* ]] || builtin printf 'builtin typeset -gr %s\0' $_openpt_name
  done
  for _openpt_name in \${(k)parameters[(R)*-unique*]}; do
    builtin printf 'builtin typeset -gU %s\0' $_openpt_name
  done
  # Only now is MODULE_PATH back.
  builtin zmodload -L
  builtin printf '\0'
  _openpt_print_each functions \${\${(k)functions}:#(_openpt_*|TRAPVTALRM)} \
    \${functions[_openpt_precmd]+_openpt_precmd}
  _openpt_print_each 'alias -L' "\${(@k)aliases}" "\${(@k)galiases}"
  _openpt_print_each 'alias -sL' "\${(@k)saliases}"
  ! builtin zmodload -e zsh/zutil || builtin zstyle -L
  builtin hash -dL
  [[ \${GPG_TTY-} != $_openpt_terminal ]] || builtin print -r 'GPG_TTY=$_openpt_terminal'
}
_openpt_print_each() {
  for _openpt_name in "\${@[2,-1]}"; do
    builtin \${(s: :)1} -- "$_openpt_name"
    builtin printf '\0'
  done
}

# The options left out tell how zsh was started, or how it reads our lines.
_openpt_dump_options() {
  builtin printf 'builtin emulate %s\n' "$(builtin emulate)"
  for _openpt_name in "\${(@k)options[@]}"; do
    case $_openpt_name in
      interactive | shinstdin | stdin | login | singlecommand | onecmd | zle) ;;
      privileged | restricted) ;;
      *)
        [[ -o $_openpt_name ]] && builtin printf 'builtin setopt %s\n' "$_openpt_name" ||
          builtin printf 'builtin unsetopt %s\n' "$_openpt_name"
        ;;
    esac
  done
  # These are off between commands.
  for _openpt_name in "\${_openpt_options[@]}"; do
    builtin printf 'builtin setopt %s\n' "$_openpt_name"
  done
  [[ $_openpt_flags != *x* ]] || builtin print -r 'builtin set -x'
}
`;
