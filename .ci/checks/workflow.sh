#!/usr/bin/env bash
# Lints the GitHub workflow, which cannot run here.
set -euo pipefail
actionlint .github/workflows/*.yml
