"""Keeps ``-p validation.pytest_plugin`` working where pytest loads no plugin by itself."""

pytest_plugins = ["samplecheck.pytest_plugin"]
