#!/bin/sh
# Creates the tenant and its topics, puts a credential in each service's home, and publishes the
# first policy. It runs at every `up`, and does only what is not done yet.
set -eu
homes=$1
policy=$2

enroll() { # ROLE NAME HOME
  file="$homes/$3/credentials/$1.key"
  [ -e "$file" ] || pwsieve enroll "$1" --name "$2" --out "$file" --json
}

pwsieve init
enroll worker evaluator evaluator
enroll analytics analytics analytics
enroll agent console analytics # With it the console can show the policy, but not change it.
enroll agent api api

# Only once: to publish the file at every start would undo a rollback.
if [ ! -e "$PWSIEVE_HOME/published" ]; then
  pwsieve policy publish "$policy"
  touch "$PWSIEVE_HOME/published"
fi
