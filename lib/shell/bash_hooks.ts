/**
 * Keeps the user's prompt hooks in bash.
 *
 * `PROMPT_COMMAND` is always one call, `_openpt_prompt ';HOOKS;'`, so that the
 * hooks run only when the library lets them. The argument makes that value a
 * stand-in for the user's: a hook manager finds its own name in it, and a saved
 * copy still runs the hooks that were there when it was saved.
 */
import { sh } from "./dialect.ts";

export const HOOKS: string = sh`
_openpt_hooks= _openpt_call=_openpt_prompt _openpt_active=

# Moves the user's prompt hooks aside.
_openpt_take_hooks() {
  _openpt_read_hooks
  _openpt_put_call
}

# Reads PROMPT_COMMAND. Each element of an array gets a call of its own, so that
# it sees the command's status, and cannot end the others.
_openpt_read_hooks() {
  builtin local _openpt_each _openpt_inner
  builtin set -- \${PROMPT_COMMAND[@]+"\${PROMPT_COMMAND[@]}"}
  _openpt_hooks=
  for _openpt_each; do
    _openpt_each=\${_openpt_each#"\${_openpt_first-}"}
    _openpt_expand "$_openpt_each"
    if (($# > 1)); then
      _openpt_wrap "$_openpt_inner"
      _openpt_inner='_openpt_call_hooks "$_openpt_code" '"'$_openpt_inner'"
    fi
    [[ -z $_openpt_hooks ]] || _openpt_hooks+=$'\n'
    _openpt_hooks+=$_openpt_inner
  done
}

# Sets _openpt_inner to $1, with each of our calls replaced by the hooks in it.
_openpt_expand() {
  builtin local _openpt_q=\' _openpt_rest="$1" _openpt_text=
  while [[ $_openpt_rest == *"_openpt_prompt $_openpt_q"*"$_openpt_q"* ]]; do
    _openpt_text+=\${_openpt_rest%%"_openpt_prompt $_openpt_q"*}
    _openpt_rest=\${_openpt_rest#*"_openpt_prompt $_openpt_q"}
    _openpt_inner=\${_openpt_rest%%"$_openpt_q"*}
    _openpt_rest=\${_openpt_rest#*"$_openpt_q"}
    _openpt_unwrap "$_openpt_inner"
    _openpt_text+=$_openpt_inner
  done
  _openpt_inner=$_openpt_text\${_openpt_rest//_openpt_prompt/_openpt_status}
}

# Sets _openpt_inner to the code $1 as an argument without quotes, which may be
# nested. The semicolons are for managers that look for ";name;".
_openpt_wrap() {
  builtin local _openpt_q=\'
  _openpt_inner=\${1//_openpt_q/_openpt_qq}
  _openpt_inner=";\${_openpt_inner//$_openpt_q/_openpt_q_};"
}

# Sets _openpt_inner to the code in such an argument.
_openpt_unwrap() {
  builtin local _openpt_q=\'
  _openpt_inner=\${1#;}
  # The text that follows may start with a semicolon of its own.
  while [[ :$_openpt_inner == *[!\\]\; ]]; do
    _openpt_inner=\${_openpt_inner%;}
  done
  _openpt_inner=\${_openpt_inner//_openpt_q_/$_openpt_q}
  _openpt_inner=\${_openpt_inner//_openpt_qq/_openpt_q}
  _openpt_inner=\${_openpt_inner:-_openpt_status}
}

_openpt_put_call() {
  builtin local _openpt_inner
  _openpt_wrap "$_openpt_hooks"
  _openpt_call=_openpt_prompt
  [[ -z $_openpt_hooks ]] || _openpt_call+=" '$_openpt_inner'"
  builtin unset PROMPT_COMMAND
  PROMPT_COMMAND=$_openpt_call
}

# The hooks see, and may edit, a PROMPT_COMMAND of their own. It is local, so
# ours is back if SIGINT drops them.
_openpt_run_hooks() {
  builtin local _openpt_before="$_openpt_hooks"
  _openpt_run_as_prompt
  [[ $_openpt_hooks == "$_openpt_before" ]] || _openpt_put_call
}
_openpt_run_as_prompt() {
  # Called from a function, bash-preexec acts only if it is not the first hook.
  builtin local _openpt_first=$':\n' _openpt_inner
  builtin local PROMPT_COMMAND="$_openpt_first$_openpt_hooks"
  _openpt_wrap "$_openpt_hooks"
  _openpt_call_hooks "$_openpt_code" "$_openpt_inner"
  [[ "\${PROMPT_COMMAND[*]-}" == "$_openpt_first$_openpt_hooks" ]] || _openpt_read_hooks
}

# Whether a hook or a command has called _openpt_prompt, and not bash. FUNCNAME
# alone cannot tell: older versions keep in it what SIGINT has dropped.
_openpt_is_nested() {
  [[ -n $_openpt_active ]] || { [[ $_openpt_state == running ]] && ! _openpt_has_socket; }
}
_openpt_has_socket() { [[ -S /dev/stdin ]]; }
_openpt_has_socket || _openpt_has_socket() { [[ ! -t 0 ]]; }

# Runs the hooks in $2 with the status $1. A manager that is loaded twice may
# have saved itself, so hooks that are already running are left out.
_openpt_call_hooks() {
  builtin local _openpt_inner
  _openpt_unwrap "$2"
  [[ $_openpt_active != *"<$_openpt_inner>"* ]] || builtin return "$1"
  builtin local _openpt_active="$_openpt_active<$_openpt_inner>"
  _openpt_return "$1" && builtin :
  builtin eval -- "$_openpt_inner"
}
`;
