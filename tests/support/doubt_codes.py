"""Tests tell doubts apart by their codes, never by their words."""


def codes(result):
    return [doubt.code for doubt in result.doubts]
