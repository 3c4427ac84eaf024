"""System programs that some tests need."""

import os
import shutil

import pytest


def lacking(what):
    """Skip for a missing system package, except in CI, which installs them all."""
    if os.environ.get("CI"):
        pytest.fail(f"{what} is missing, and CI must not skip")
    pytest.skip(f"{what} is not installed")


def need(program):
    return shutil.which(program) or lacking(program)
