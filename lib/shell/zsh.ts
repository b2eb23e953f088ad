import { type Dialect, sh } from "./dialect.ts";
import { PIPE_STATUS } from "./pipe_status.ts";
import { FORK } from "./zsh_fork.ts";

const SETUP = sh`
_openpt_id=0 _openpt_code=0 _openpt_state=running _openpt_whole=
_openpt_options=() _openpt_hooks=()
# Errors read as they do at a prompt, without "(eval):1:".
unsetopt eval_lineno
# Our lines would come between the two exits that a stopped job takes.
unsetopt check_jobs
_openpt_flags= _openpt_dropped= _openpt_job=0

_openpt_read() {
  builtin emulate -L zsh
  builtin local _openpt_line
  IFS= builtin read -r -u 0 _openpt_line || builtin return
  builtin printf -v _openpt_command %b "\${_openpt_line%??}"
}

# Starts command number $1, unless it has been sent twice.
_openpt_begin() {
  _openpt_whole=1
  (($1 > _openpt_id)) || builtin return 1
  _openpt_id=$1 _openpt_state=running _openpt_dropped=
  if [[ $_openpt_command == *pipestatus* ]]; then
    _openpt_replay "\${_openpt_pipe[@]}"
    _openpt_command=$_openpt_line$'\n'$_openpt_command
  fi
  _openpt_append_end
  ((\${#_openpt_hooks[@]} == 0)) || _openpt_lend_hooks
  # Tracing starts inside the eval, so that only the user's commands show.
  [[ $_openpt_flags != *x* ]] ||
    _openpt_command='{ \builtin set -x; \_openpt_status && \builtin :; } 2>/dev/null
'$_openpt_command
  # An EXIT trap runs after the command's redirections have been undone.
  exec 1<>"$_openpt_terminal"
  # This drops the rest of the command. A nested eval or source would swallow an
  # error, but not an interrupt.
  builtin unsetopt local_traps
  TRAPVTALRM() {
    _openpt_suspend
    _openpt_dropped=1
    builtin trap - INT
    builtin kill -INT $$
    builtin return 130
  } 2>/dev/null
  builtin printf '\0started %s\0' "$1" >&0
}

# The command's status must not reach eval, or err_exit would act on it twice.
# So a last line takes it, if the command is complete. Assigning to a function
# parses the text, and runs none of it.
_openpt_append_end() {
  builtin emulate -L zsh
  builtin local _openpt_gap=$'\n\n'
  functions[_openpt_]=
  functions[_openpt_]=$_openpt_command
  [[ $functions[_openpt_] == *[^[:space:]]* ]] || builtin return 0
  builtin unfunction _openpt_
  functions[_openpt_]="{ $_openpt_command$_openpt_gap}"
  (($+functions[_openpt_])) || builtin return 0
  _openpt_command+=$_openpt_gap'{ \_openpt_end; } 2>/dev/null'
}

# Gives the command the user's options back, and the last status.
_openpt_resume() {
  ((\${#_openpt_options[@]} == 0)) || builtin setopt "\${_openpt_options[@]}"
  _openpt_options=()
  _openpt_status
}
_openpt_status() { builtin return "$_openpt_code"; }

${PIPE_STATUS}
# Turns off the options that would act on the library's own lines, or write to
# the terminal at each prompt.
_openpt_suspend() {
  for _openpt_name in all_export err_exit err_return prompt_subst correct correct_all; do
    [[ ! -o $_openpt_name ]] || _openpt_options+=($_openpt_name)
    builtin unsetopt $_openpt_name
  done
  builtin typeset -g +x _openpt_name
  builtin unsetopt zle prompt_cr prompt_sp bang_hist
}

# Notes that the command is over. It may run any number of times.
_openpt_end() {
  builtin set -- "$?" "\${pipestatus[@]}"
  # After SIGINT in a loop of builtins, eval gives 2 and a prompt 130.
  ((TRY_BLOCK_INTERRUPT < 1)) || builtin set -- 130
  # A second SIGINT can abort the always block. The prompt then gives 1.
  [[ $1 != 1 || -z $_openpt_dropped ]] || builtin set -- 130
  builtin trap '' VTALRM
  _openpt_suspend
  if [[ "\${precmd_functions[*]-}" != _openpt_prompt ]] || ((\${+functions[precmd]})); then
    _openpt_take_hooks
  fi
  [[ $_openpt_state == running ]] || builtin return 0
  _openpt_code=$1 _openpt_state=ended _openpt_command=
  _openpt_pipe=("\${@:2}")
}

# Lets a command see the user's prompt hooks, and remove them.
_openpt_lend_hooks() {
  precmd_functions=(_openpt_prompt "\${_openpt_hooks[@]}") _openpt_hooks=()
}

# Moves the user's prompt hooks aside.
_openpt_take_hooks() {
  builtin emulate -L zsh
  # Without a line editor, powerlevel10k's hook would take the user's cached
  # prompt for stale, and delete it. Nobody sees a prompt here.
  if (($precmd_functions[(I)_p9k_precmd] && $+functions[powerlevel10k_plugin_unload])); then
    powerlevel10k_plugin_unload
  fi
  if (($+functions[precmd])); then
    functions[_openpt_precmd]=$functions[precmd]
    builtin unfunction precmd
    precmd_functions+=(_openpt_precmd)
  fi
  _openpt_hooks+=(\${precmd_functions:#_openpt_prompt})
  _openpt_hooks=(\${(u)_openpt_hooks})
  precmd_functions=(_openpt_prompt)
}

# The prompt hook.
_openpt_prompt() {
  builtin set -- "$?" "\${precmd_functions[*]-}"
  # A hook manager may have saved this hook, and call it from its own.
  [[ $ZSH_EVAL_CONTEXT != *eval* && $ZSH_EVAL_CONTEXT != *shfunc:* ]] || builtin return "$1"
  _openpt_return "$1" && builtin :
  _openpt_end
  if [[ $_openpt_state == ended ]]; then
    exec >/dev/null 2>&1
    _openpt_state=hooked
    for _openpt_hook in "\${_openpt_hooks[@]}"; do
      { _openpt_status; "$_openpt_hook"; } </dev/null
    done
    _openpt_end
  fi
  if [[ $_openpt_state == hooked ]]; then
    # These would end an idle shell, or keep our lines.
    builtin eval 'builtin unset HISTFILE TMOUT; HISTSIZE=1'
    [[ $! == $_openpt_job ]] || _openpt_await_jobs
    builtin printf '\0done %s %s ' "$_openpt_id" "$_openpt_code" >&0
    builtin pwd -L >&0
    builtin printf '.\0' >&0
    _openpt_state=idle
  elif [[ -z $_openpt_whole ]]; then
    builtin printf '\0lost\0' >&0
  fi
  _openpt_whole=
  # After a dropped command, zsh has listed the lent hooks too, and would run
  # them again. An error ends its list.
  [[ $2 != _openpt_prompt\ * ]] || { builtin :; } always { TRY_BLOCK_ERROR=1; }
}

# A fork of zsh loses a SIGHUP that comes just before its exec, and would outlive
# the host. So new jobs get a moment to start, where /proc shows that they need it.
_openpt_await_jobs() {
  builtin emulate -L zsh
  _openpt_job=$!
  [[ -r /proc/$$/stat ]] || builtin return 0
  builtin local _openpt_pid _openpt_turns=20 _openpt_name="\${\${$(</proc/$$/stat)#* }%\) *})"
  for _openpt_pid in \${\${(M)\${(s.:.)jobstates[(R)*:$!=*]}:#*=running}%=*}; do
    while [[ $(</proc/$_openpt_pid/stat) == "$_openpt_pid $_openpt_name "[RD]* ]] && ((_openpt_turns-- > 0)); do
      # Waiting for a child leaves the CPU to the job.
      builtin : $(builtin :)
    done
  done
}

${FORK}
precmd_functions=(_openpt_prompt)
`;

export const zsh: Dialect = {
  // -f reads no start-up file, and +Z turns the line editor off.
  args: ["-f", "+Z", "-o", "interactive_comments", "-i", "-s"],
  plainArgs: ["-f"],
  setup: SETUP,
  // Its history keeps offsets in 16 bits, and crashes beyond them.
  readsCommand: true,
  // `==~~` stands in for quotes, under any options. A function could not turn
  // tracing off, as zsh restores that option at its end.
  run:
    sh`{ \_openpt_resume && \builtin :; { \builtin eval -- $==~~_openpt_command; } 1<>$_openpt_terminal 2>&1 0<&1; } always { \_openpt_end; _openpt_flags=$-; \builtin set +x; }`,
  rc: sh`
    if [[ -r \${ZDOTDIR:-~}/.zshenv ]]; then . \${ZDOTDIR:-~}/.zshenv; fi
    if [[ -r \${ZDOTDIR:-~}/.zshrc ]]; then . \${ZDOTDIR:-~}/.zshrc; fi`,
};
