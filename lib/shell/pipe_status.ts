/**
 * The library's own lines overwrite the statuses of a command's last pipeline.
 * Nothing can assign to those, so the next command starts with a pipeline that
 * gives them again.
 */
import { sh } from "./dialect.ts";

/** For both bash and zsh. */
export const PIPE_STATUS: string = sh`
_openpt_return() { builtin return "$1"; }

# Sets _openpt_line to code that ends with $_openpt_code, from a pipeline with
# the given statuses.
_openpt_replay() {
  builtin local _openpt_each= _openpt_result=0
  _openpt_line=
  for _openpt_each in "$@"; do
    _openpt_line+='| \_openpt_return '"$_openpt_each "
    [[ -o pipefail && $_openpt_each == 0 ]] || _openpt_result=$_openpt_each
  done
  _openpt_line=\${_openpt_line#?}
  if (($# > 0 && (_openpt_result == 0) == _openpt_code)); then
    _openpt_line="! $_openpt_line"
  elif (($# == 0 || _openpt_result != _openpt_code)); then
    _openpt_line='\_openpt_status '
  fi
  # The second part never runs. It keeps "set -e" and an ERR trap from acting,
  # also within the pipeline.
  ((_openpt_code == 0)) && _openpt_line+=' || \builtin :' || _openpt_line+=' && \builtin :'
}
`;

/** zsh needs less, as each of its commands already has a last line. */
export const CARRY_IN_BASH: string = sh`
# Lets PIPESTATUS last from one command to the next.
_openpt_carry_pipe() {
  if ((\${#_openpt_pipe[@]} > 1)) && [[ $_openpt_command == *PIPESTATUS* ]]; then
    _openpt_replay "\${_openpt_pipe[@]:1}"
    _openpt_line="{ $_openpt_line; } &>/dev/null"$'\n'
  else
    _openpt_line=
  fi
  _openpt_pipe=()
  # eval has a PIPESTATUS of its own, so a last line within it takes the command's.
  if [[ $_openpt_command == *[!\|]\|[!\|]* || $_openpt_command == *'! '* ]] && _openpt_can_append; then
    _openpt_command+=$'\n\n''{ \_openpt_note_pipe && \builtin :; } &>/dev/null'
  fi
  _openpt_command=$_openpt_line$_openpt_command
}
_openpt_note_pipe() {
  _openpt_pipe=("$?" "\${PIPESTATUS[@]}")
  builtin return "$_openpt_pipe"
}
# Parses the command, and runs none of it. That takes a subshell: after some
# syntax errors, the shell itself would go on to run the next line.
_openpt_can_append() {
  [[ $_openpt_command != *\\ && $_openpt_options != *v* ]] || builtin return
  [[ $(_openpt_parse) == yes ]]
} 2>/dev/null
_openpt_parse() {
  # "set -v" would show the last line.
  _openpt_line='(^|[^[:alnum:]_])set( [-+ [:alpha:]]*)? -([[:alpha:]]*v|[[:alpha:]]*o +verbose)'
  [[ ! $_openpt_command =~ $_openpt_line ]] || builtin return 0
  [[ $_openpt_command != *extglob* ]] || builtin shopt -s extglob
  # A DEBUG trap can veto an exit, but not a redirection's error.
  builtin eval 'builtin echo yes; { :; } <\${_openpt_none?}; { '"$_openpt_command"$'\n\n}'
}
`;
