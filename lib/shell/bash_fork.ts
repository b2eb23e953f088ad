/**
 * Turns bash's state into code for a fork. bash compares each name in a list of
 * variables or functions with all before it, so each list is made only once.
 */
import { sh } from "./dialect.ts";

export const FORK: string = sh`
# The names of the variables that a fork shares.
_openpt_list() {
  builtin local IFS=$'\n'
  _openpt_names=($(_openpt_print_names))
}
# For a subshell. A line within a value can pass for a declaration, but gives
# only a name, which is checked.
_openpt_print_names() {
  builtin set -f
  builtin shopt -u nocasematch
  for _openpt_line in $(_openpt_declarations); do
    IFS=' ='
    builtin set -- $_openpt_line
    [[ \${1-} == declare ]] || continue
    case \${3-} in
      '' | _ | _openpt_* | BASH | BASHOPTS | BASHPID | \
        BASH_ALIASES | BASH_ARG[CV] | BASH_ARGV0 | BASH_CMDS | BASH_COMMAND | \
        BASH_LINENO | BASH_MONOSECONDS | BASH_REMATCH | BASH_SOURCE | \
        BASH_SUBSHELL | BASH_VERSINFO | BASH_XTRACEFD | EPOCHREALTIME | \
        EPOCHSECONDS | SHELLOPTS | IFS | PPID | UID | EUID | GROUPS | FUNCNAME | \
        LINENO | HISTCMD | PIPESTATUS | DIRSTACK | RANDOM | SRANDOM | SECONDS | \
        PWD | COLUMNS | LINES | COMP_WORDBREAKS | PROMPT_COMMAND) continue ;;
    esac
    ! builtin declare -p -- "$3" &>/dev/null || builtin printf '%s\n' "$3"
  done
}
# Unlike compgen, this lists variables that are declared but have no value.
_openpt_declarations() { builtin declare -p; }

# Sends the code that gives a new shell this one's state.
_openpt_dump() {
  _openpt_whole=1
  _openpt_list
  builtin printf '\0state '
  builtin printf '%s\n' '_openpt_list; builtin unset -v "\${_openpt_names[@]}"'
  builtin printf 'builtin cd -- %q\n' "$(builtin pwd -L)"
  builtin umask -p
  # A function may have been defined while this was on.
  builtin printf 'builtin shopt -s extglob\n'
  builtin printf '_openpt_hooks=%q; _openpt_put_call\n' "$_openpt_hooks"
  for _openpt_name in "\${_openpt_names[@]}"; do
    builtin declare -p "$_openpt_name"
    _openpt_mend "$_openpt_name"
  done
  _openpt_dump_exports
  builtin declare -F | _openpt_dump_functions
  # In POSIX mode, the list would lack the word "alias".
  (builtin set +o posix; builtin alias -p)
  _openpt_dump_options
  [[ -z \${IFS+set} ]] || builtin printf 'IFS=%q\n' "$IFS"
  [[ \${GPG_TTY-} != "$_openpt_terminal" ]] || builtin printf 'GPG_TTY=$_openpt_terminal\n'
  builtin printf '\0'
} >&0
_openpt_mend() { builtin :; }
_openpt_dump_exports() { builtin :; }

_openpt_dump_functions() {
  # After "IFS=' ' read", bash would search all functions for exported ones.
  builtin local IFS=' '
  while builtin read -r _ _openpt_flags _openpt_name; do
    [[ $_openpt_name != _openpt_* ]] || continue
    builtin declare -f -- "$_openpt_name"
    [[ $_openpt_flags != *x* ]] || builtin printf 'builtin export -f %q\n' "$_openpt_name"
  done
}

# History, line editing and the like are left out: they are about the lines
# that bash reads, which are the library's.
_openpt_dump_options() {
  # POSIX mode changes some of shopt's options, and extdebug some of set's.
  [[ ! -o posix ]] || builtin printf 'builtin set -o posix\n'
  builtin shopt -p
  for _openpt_name in braceexpand errtrace functrace hashall keyword monitor \
    noclobber noglob notify nounset physical pipefail; do
    [[ -o $_openpt_name ]] && _openpt_flags=-o || _openpt_flags=+o
    builtin printf 'builtin set %s %s\n' "$_openpt_flags" "$_openpt_name"
  done
  [[ -z $_openpt_promptvars ]] || builtin printf 'builtin shopt -s promptvars\n'
  # These are off between commands.
  builtin printf '_openpt_options=%q\n' "$_openpt_options"
}
`;
