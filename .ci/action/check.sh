#!/usr/bin/env bash
# The step of action.yml that runs the check. It must work in macOS's bash 3.2.
set -euo pipefail
folder=$(mktemp -d "$RUNNER_TEMP/mirscope-check.XXXXXX")
sarif=$folder/mirscope.sarif

# xargs splits words and reads quotes as a shell does, but expands nothing. The first word keeps its input from being empty.
if ! printf '%s %s\n' "$INPUT_COMMAND" "$INPUT_ARGS" | xargs printf '%s\0' > "$folder/words"; then
  echo "::error title=mirscope::args has a quote that is not closed on its line" >&2
  exit 2
fi
words=()
while IFS= read -r -d '' word; do
  if [ "$INPUT_COMMAND" = merge ] && files=$(compgen -G "$word") && [ "${#words[@]}" -gt 0 ]; then
    while IFS= read -r file; do words+=("$file"); done <<< "$files"
  else
    words+=("$word")
  fi
done < "$folder/words"

# The report's option comes first, since the arguments may end with those of the program.
words=("${words[0]}" --report "$sarif" "${words[@]:1}")
code=0
mirscope "${words[@]}" || code=$?

echo "exit-code=$code" >> "$GITHUB_OUTPUT"
if [ -f "$sarif" ]; then echo "sarif=$sarif" >> "$GITHUB_OUTPUT"; fi
exit "$code"
