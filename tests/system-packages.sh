#!/bin/sh
# Installs the programs that some tests need, if that can be done without a password.
# It never fails: the tests that lack a program are skipped, and each names its cure.
PACKAGES="chromium libblas3 liblapack3"

if command -v apt-get >/dev/null && [ "$(id -u)" = 0 ] &&
    [ "$(dpkg -s $PACKAGES 2>/dev/null | grep -c '^Status: install ok installed')" != 3 ]; then
    echo "Installing $PACKAGES for the tests."
    apt-get update -qq
    for package in $PACKAGES; do
        DEBIAN_FRONTEND=noninteractive apt-get install -y -qq "$package" >/dev/null
    done
fi
exit 0
