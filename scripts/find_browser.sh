#!/bin/sh
# Prints the paths of a Chromium and of a chromedriver that can drive it, one on each line.
# A driver only drives its own major version, so the first of each on PATH may not do.
# Fails if there is no such pair.
set -euf
IFS=:

major_version() {
    [ -x "$1" ] && "$1" --version 2>/dev/null | sed -n 's/^[^0-9]* \([0-9][0-9]*\)\..*/\1/p'
}

for driver_folder in $PATH; do
    driver=$driver_folder/chromedriver
    wanted=$(major_version "$driver") && [ -n "$wanted" ] || continue
    for folder in $PATH "/Applications/Google Chrome.app/Contents/MacOS"; do
        for name in chromium chromium-browser google-chrome "Google Chrome"; do
            if [ "$(major_version "$folder/$name")" = "$wanted" ]; then
                printf '%s\n' "$folder/$name" "$driver"
                exit 0
            fi
        done
    done
done
exit 1
