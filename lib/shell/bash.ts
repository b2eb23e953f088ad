import { FORK } from "./bash_fork.ts";
import { HOOKS } from "./bash_hooks.ts";
import { type Dialect, sh } from "./dialect.ts";
import { CARRY_IN_BASH, PIPE_STATUS } from "./pipe_status.ts";

const SETUP = sh`
_openpt_id=0 _openpt_code=0 _openpt_state=running _openpt_whole=
_openpt_options= _openpt_promptvars=1 _openpt_abandoned= _openpt_guards=
_openpt_pipe=()
# A sourced dump of another shell's variables must not redirect this one.
builtin readonly _openpt_terminal
# In a sourced file, a failed exec would end the shell. At a prompt it does not.
builtin shopt -s execfail

# Starts command number $1, unless it has been sent twice.
_openpt_begin() {
  _openpt_whole=1
  (($1 > _openpt_id)) || builtin return 1
  _openpt_id=$1 _openpt_state=running _openpt_abandoned=
  # After SIGINT in the middle of a fork, bash would add its next child to that
  # dead job. This subshell is that child.
  ((_openpt_code < 128)) || (builtin :)
  [[ -z $_openpt_guards ]] || _openpt_unguard
  _openpt_show
  builtin jobs -n
  [[ -z \${_openpt_pipe-} && $_openpt_command != *[\|\!]* ]] || _openpt_carry_pipe
  # The line that follows can have no quotes, and must not be split.
  _openpt_ifs=(\${IFS+"$IFS"})
  IFS=
  _openpt_arm
  builtin printf '\0started %s\0' "$1" >&0
}

# The shell's own output shows during a command, for the sake of an EXIT trap,
# which runs after the command's redirections have been undone.
_openpt_show() { command exec 1<>"$_openpt_terminal"; }
_openpt_hide() { command exec >/dev/null 2>&1; }

# Makes the library's signal drop the rest of the command, as SIGINT would if
# the command had neither caught it nor trapped it. Without the &&, set -e would
# end the shell if a real SIGINT cuts the trap short.
_openpt_arm() {
  builtin trap '\_openpt_abandon && \builtin :; \builtin kill -INT $$; \builtin :' VTALRM
}
_openpt_abandon() {
  builtin trap '' VTALRM
  builtin trap - INT
  _openpt_abandoned=1
  # In a function of the user's, set -e may be local, and must not come back.
  ((\${#FUNCNAME[@]} > 2)) || _openpt_suspend
} >/dev/null 2>&1

# Gives the command the user's settings back, and the last status.
_openpt_resume() {
  builtin unset IFS
  ((\${#_openpt_ifs[@]} == 0)) || IFS=\${_openpt_ifs[0]}
  builtin unset _openpt_ifs
  [[ -z $_openpt_promptvars ]] || builtin shopt -s promptvars
  builtin local _openpt_traces=\${_openpt_options//[!vx]}
  builtin local _openpt_others=\${_openpt_options//[vx]}
  if [[ -n $_openpt_traces ]]; then
    # Tracing starts inside the eval, so that only the user's commands show.
    _openpt_command='{ \builtin set -'$_openpt_traces'; \_openpt_status && \builtin :; } &>/dev/null
'$_openpt_command
  fi
  _openpt_options=
  [[ -z $_openpt_others ]] || builtin set "-$_openpt_others"
  _openpt_status
}
_openpt_status() { builtin return "$_openpt_code"; }

${PIPE_STATUS}
${CARRY_IN_BASH}
# Turns off the options that would act on the library's own commands.
_openpt_suspend() {
  builtin set -- "\${-//[!aevx]}"
  builtin set +aevx
  _openpt_options+=$1
}

# Notes that the command is over. It may run any number of times.
_openpt_end() {
  builtin set -- "$?"
  builtin trap '' VTALRM
  # bash copies a function for each call, so these are called only when needed.
  [[ $- != *[aevx]* ]] || _openpt_suspend
  builtin unset -f _openpt_
  [[ "\${PROMPT_COMMAND[*]-}" == "$_openpt_call" ]] || _openpt_take_hooks
  # A hook of the user's could write an empty history over the real one.
  # Unlike an assignment, read goes on if the variable is read-only.
  [[ -z \${HISTFILE-unset} ]] || builtin read -r HISTFILE </dev/null || builtin :
  # With line editing on, bash would not run the prompt hook.
  [[ ! -o vi && ! -o emacs ]] || builtin set +o vi +o emacs
  [[ $_openpt_state == running ]] || builtin return 0
  [[ -z \${_openpt_ifs+set} ]] || { _openpt_resume; _openpt_suspend; } || builtin :
  _openpt_code=$1 _openpt_state=ended _openpt_command=
  # bash can give the status of the first part of a pipeline that it has dropped.
  [[ $1$_openpt_abandoned != 01 ]] || _openpt_code=130
  # After an unfinished $(, bash 5.2 writes outside its stack of open quotes,
  # until another syntax error resets that.
  (($1 != 2)) || builtin eval ')' || builtin :
}

${HOOKS}
# The prompt hook. bash runs it again after any SIGINT, even one within it.
_openpt_prompt() {
  {
    builtin set -- "$?" "\${1-}"
    if [[ -n \${FUNCNAME[1]-} ]] && _openpt_is_nested; then
      _openpt_call_hooks "$@"
      builtin return
    fi
    _openpt_dropped "$1" && builtin :
    _openpt_end
  } 2>/dev/null
  # If the command has closed bash's copy of the socket, typing would be run.
  [[ ! -t 0 ]] || builtin exit 125
  if [[ $_openpt_state == ended ]]; then
    # bash would tell of jobs at its prompt, where nobody sees it.
    builtin jobs -nr >/dev/null
    builtin jobs -n
    _openpt_hide
    _openpt_state=hooked
    [[ -z $_openpt_hooks ]] || { _openpt_run_hooks; _openpt_end; } </dev/null
  fi
  if [[ $_openpt_state == hooked ]]; then
    # These could read the socket, end an idle shell, or keep our lines.
    builtin shopt -q promptvars && _openpt_promptvars=1 || _openpt_promptvars=
    builtin shopt -u promptvars
    builtin unset TMOUT
    builtin set +o history
    _openpt_guard_jobs
    _openpt_rest
    builtin printf '\0done %s %s ' "$_openpt_id" "$_openpt_code" >&0
    builtin pwd -L >&0
    builtin printf '.\0' >&0
    _openpt_state=idle
  elif [[ -z $_openpt_whole ]]; then
    builtin printf '\0lost\0' >&0
  fi
  _openpt_whole=
}
_openpt_rest() { builtin :; }
_openpt_dropped() { builtin return "$1"; }

${FORK}
# A command runs from a sourced file, because in a plain eval "set -o vi" or
# "set +o emacs" makes bash read the terminal as its script. The definition of
# a function serves as a command that "set -x" does not show. After && it keeps
# "set -e" from acting on a status twice. A RETURN trap would run at the end of
# this file.
_openpt_script='\_openpt_resume && \builtin :
\builtin eval -- "$_openpt_command" 2>&1 0<&1 && _openpt_() { :; }
{ \_openpt_end; \builtin trap - RETURN; } >/dev/null'
_openpt_script=\${_openpt_script//$'\n'/; }
# The order of the redirections leaves descriptors 10 and 11 to the user.
_openpt_run='\builtin . /dev/stdin 1<>"$_openpt_terminal" 2>/dev/null <<<$_openpt_script'
# That takes /dev/stdin, and before bash 5.1 a folder for temporary files.
builtin . /dev/stdin <<<: ||
  _openpt_run='\builtin eval "$_openpt_script" 1<>"$_openpt_terminal" 2>/dev/null </dev/null'

# In a sourced file, bash does not pass a hang-up on to its jobs, so the EXIT
# trap does. A trap for SIGHUP would wait for the foreground job, so there is one
# only between commands.
_openpt_on_exit() {
  builtin set -- "$?" "$1"
  if [[ $_openpt_state == idle && -z \${FUNCNAME[1]-} ]]; then
    # If the host has died, the end of the socket can come before the signal.
    ! builtin read -t 0 || _openpt_hang_up
  else
    [[ $2 == exit* ]] || _openpt_hang_up
  fi
  builtin return "$1"
}
_openpt_hang_up() {
  builtin local IFS=$'\n' _openpt_leader
  for _openpt_leader in $(builtin jobs -rp) $(builtin jobs -sp); do
    builtin kill -HUP -- "-$_openpt_leader" || builtin :
  done
}
_openpt_exit='{ \_openpt_on_exit "$BASH_COMMAND" && \builtin :; } 2>/dev/null; '
_openpt_guard_jobs() { ! builtin jobs %% >/dev/null || _openpt_set_traps; }
# The user may have replaced that trap. To find out takes a fork.
_openpt_set_traps() {
  builtin eval "builtin set -- $(builtin trap -p EXIT)"
  [[ \${3-} == *_openpt_on_exit* ]] || builtin trap -- "$_openpt_exit\${3-}" EXIT
  # The end of the socket starts the EXIT trap, and a SIGHUP that follows would
  # kill bash within it. A trap of the user's prevents that as well as ours.
  [[ -z $(builtin trap -p HUP) ]] || builtin return 0
  _openpt_guards=1
  builtin trap '\_openpt_hang_up 2>&-; \builtin trap - HUP; \builtin kill -HUP $$' HUP
}
_openpt_unguard() {
  builtin trap - HUP
  _openpt_guards=
}

if ((BASH_VERSINFO * 100 + BASH_VERSINFO[1] >= 402)); then
  builtin trap -- "$_openpt_exit" EXIT
else
  # An idle shell ends only with its host.
  builtin trap '{ [[ $_openpt_state != idle ]] || \_openpt_hang_up; } 2>/dev/null' EXIT
  # Older versions do not show their traps to a command substitution.
  _openpt_guard_jobs() { builtin trap '\_openpt_hang_up 2>&-; \builtin exit 129' HUP; }
fi

if ((BASH_VERSINFO == 3)); then
  # In a function, "command exec" makes bash 3 forget that it is interactive.
  _openpt_show() { exec 1<>"$_openpt_terminal"; }
  _openpt_hide() { exec >/dev/null 2>&1; }
  _openpt_arm() {
    # Anywhere but at its prompt, this would make SIGINT fatal to bash 3.
    builtin trap - INT
    # A trap that has abandoned a line stays pending, until it has run to its end.
    builtin trap : VTALRM
    builtin kill -s VTALRM $$
    # SIGINT drops the line, unless the user traps it. Then "shift 0 0" does, as
    # a usage error. The user's trap runs this one again, so SIGINT is sent once.
    _openpt_once=1
    builtin trap '((_openpt_once-- < 1)) || \builtin kill -INT $$; \builtin shift 0 0 2>&-' VTALRM
  }
  # After a resize or a job's end, SIGINT at the prompt spoils bash 3's input.
  _openpt_rest() { builtin trap '' INT; }
  # It gives 1 for a command that SIGINT has dropped.
  _openpt_dropped() { builtin return "$(($1 == 1 ? 130 : $1))"; }
  # Its "declare -p" loses the newlines in a value.
  _openpt_mend() {
    [[ \${!1-} != *$'\n'* ]] || builtin printf '%s=%q\n' "$1" "\${!1}"
  }
  # Without names it prints no declarations, and it misses a bare "export name".
  _openpt_declarations() { builtin printf 'declare -- %s\n' $(builtin compgen -v); }
  _openpt_dump_exports() {
    builtin declare -x | while IFS= builtin read -r _openpt_line; do
      [[ $_openpt_line != 'declare -x '* || \${_openpt_line:11} == *[!A-Za-z0-9_]* ]] ||
        builtin printf 'builtin export %s\n' "\${_openpt_line:11}"
    done
  }
fi

for _openpt_name in $(builtin declare -F); do
  [[ $_openpt_name != _openpt_?* ]] || builtin readonly -f "$_openpt_name"
done
PROMPT_COMMAND=_openpt_prompt
`;

export const bash: Dialect = {
  // An interactive bash has job control, and outlives Ctrl-C and errors.
  args: ["--noprofile", "--norc", "--noediting", "+o", "history", "+H", "-i"],
  plainArgs: ["--norc"],
  setup: SETUP,
  readsCommand: false,
  // IFS is empty here, and the code has no pattern in it. An exit leaves this
  // outermost redirection in place, so the errors of an EXIT trap show.
  run: sh`\builtin eval $_openpt_run 2>&1`,
  rc: sh`
    if [[ -r /etc/bash.bashrc ]]; then . /etc/bash.bashrc; fi
    if [[ -r ~/.bashrc ]]; then . ~/.bashrc; fi`,
};
