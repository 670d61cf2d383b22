"""Each study's result in words. The terminal and the report tell the same story."""

from importlib import import_module

from ...scenarios import Result
from .parts import Story


def story_of(result: Result) -> Story:
    return import_module(f".{result.study}", __name__).story(result)
