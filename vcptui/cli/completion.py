"""A script that makes bash or zsh complete the commands, their flags and the flags' values."""

import shlex

from vcptui.cli.arguments import COMMANDS, parser_for
from vcptui.resources import shipped

_SCRIPT = """\
_vcptui() {{
  local word="${{COMP_WORDS[COMP_CWORD]}}" command="${{COMP_WORDS[1]}}" words=""
  case "$command" in {commands}) ;; *) command="" ;; esac
  case "$command ${{COMP_WORDS[COMP_CWORD-1]}}" in
{values}
  esac
  if [ -z "$words" ] && [ "${{word:0:1}}" = - ]; then
    case "$command" in
{flags}
    esac
  fi
  COMPREPLY=($(compgen -W "$words" -- "$word"))
  if [ -z "$words" ] && [ "$COMP_CWORD" = 1 ]; then
    local IFS=$'\\n'
    COMPREPLY=($(IFS=' ' compgen -W {names} -- "$word") $(compgen -f -- "$word"))
  elif [ -z "$words" ]; then
    local IFS=$'\\n'
    COMPREPLY=($(compgen -f -- "$word"))
  fi
}}
complete -o filenames -F _vcptui vcptui"""


def completion_script(shell: str) -> str:
    themes = sorted(path.stem for path in shipped("themes").glob("*.toml"))
    values, flags = [], []
    for command in ("", *COMMANDS):
        actions = parser_for(command or None)._actions  # argparse has no public list of them
        for action in actions:
            choices = themes if action.dest == "theme" else action.choices
            for before in (action.option_strings or [command]) if choices else []:
                values.append(f'    "{command} {before}") words={shlex.quote(" ".join(choices or ()))} ;;')
        spellings = " ".join(spelling for action in actions for spelling in action.option_strings)
        flags.append(f'      "{command}") words={shlex.quote(spellings)} ;;')
    names = shlex.quote(" ".join(COMMANDS))
    script = _SCRIPT.format(commands="|".join(COMMANDS), names=names, values="\n".join(values), flags="\n".join(flags))
    return "autoload -Uz compinit bashcompinit && compinit && bashcompinit\n" * (shell == "zsh") + script
