"""Making submissions from an assignment's own notebooks, and grading them."""

import csv

import nbformat

from ecglib import cli


def notebook_of(assignment, reader):
    """The copy for the "student", or the solution, which is the "autograder"'s."""
    return nbformat.read(next((assignment / reader).glob("*.ipynb")), 4)


def hand_in(path, notebook, *more_code):
    """Write a notebook, with further cells at its end."""
    cells = [*notebook["cells"], *map(nbformat.v4.new_code_cell, more_code)]
    path.parent.mkdir(parents=True, exist_ok=True)
    nbformat.write(nbformat.from_dict({**notebook, "cells": cells}), path)


def grade(assignment, submissions, out, *options):
    """The rows of grades.csv, by their file."""
    assert cli.main(["grade", str(assignment), str(submissions), "--out", str(out), *options]) == 0
    with (out / "grades.csv").open(encoding="utf-8", newline="") as table:
        return {row["file"]: row for row in csv.DictReader(table)}


def feedback(out, file):
    return (out / "feedback" / f"{file}.txt").read_text("utf-8")
