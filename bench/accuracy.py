"""Every recipe on every public benchmark that suits it, fixed point beside float. See docs/accuracy.md."""

import argparse
import json
import logging
import sys
import time
from collections.abc import Sequence
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np
from joblib import Parallel, delayed

import public_data
from myoloop.api.training import train
from myoloop.decoding import decode
from myoloop.errors import InputError, unknown_name
from myoloop.training.recipe import built_in, load_recipe
from public_data import BENCHMARKS, add_data_option
from workers import add_worker_options, workers

Row = dict[str, Any]

_CLASSIFIERS = ("everyday", "grips", "reach", "two_site")  # how the names of their methods begin
_HEADINGS = (
    *("benchmark", "recipe", "subjects", "score", "fixed", "float", "worst loss"),
    *("response, ms", "still", "training, CPU s"),
)


def run_subject(benchmark: str, recipe: str, subject: int, path: Path, seed: int) -> Row:
    logging.getLogger("myoloop").setLevel(logging.ERROR)  # the same notes for each subject would bury the table
    training, test = BENCHMARKS[benchmark].split(path)
    row: Row = {"benchmark": benchmark, "recipe": recipe, "subject": subject}
    started = time.thread_time()
    try:
        controller = train(training, recipe, seed=seed)
    except InputError as error:
        return row | {"error": str(error).splitlines()[0]}
    row |= {"training_s": time.thread_time() - started, "response_ms": controller.response_ms}
    row["fixed"], row["still"] = BENCHMARKS[benchmark].score(test, decode(controller, test))
    row["float"], _ = BENCHMARKS[benchmark].score(test, decode(controller, test, engine="float"))
    return row


def plan(data: Path, benchmarks: Sequence[str], recipes: Sequence[str], subjects: Sequence[int]) -> list[Any]:
    classifies = {recipe: load_recipe(recipe).options.method.startswith(_CLASSIFIERS) for recipe in recipes}
    jobs = []
    for name in benchmarks:
        if name not in BENCHMARKS:
            raise unknown_name("benchmark", name, BENCHMARKS)
        if not (files := BENCHMARKS[name].subjects(data)):
            raise InputError(f"{data} has no {BENCHMARKS[name].files}; give --data the folder of public recordings")
        suited = [recipe for recipe in recipes if classifies[recipe] == (BENCHMARKS[name].measure == "accuracy")]
        chosen = [subject for subject in files if not subjects or subject in subjects]
        jobs += [(name, recipe, subject, files[subject].resolve()) for recipe in suited for subject in chosen]
    if not jobs:
        raise InputError("those recipes and subjects suit none of those benchmarks; leave out an option")
    return jobs


def summary(rows: Sequence[Row]) -> list[str]:
    """A line of the table, from one recipe's rows on one benchmark."""
    head = [rows[0]["benchmark"], rows[0]["recipe"], str(len(rows)), BENCHMARKS[rows[0]["benchmark"]].measure]
    if failed := [row for row in rows if "error" in row]:
        return [*head, f"failed on subject {failed[0]['subject']}: {failed[0]['error']}"]
    mean = {key: np.mean([row[key] for row in rows]) for key in ("fixed", "float", "still", "training_s")}
    responses = [row["response_ms"] for row in rows if row["response_ms"] is not None]
    return [
        *head,
        *(f"{mean['fixed']:.3f}", f"{mean['float']:.3f}", f"{max(row['float'] - row['fixed'] for row in rows):z.4f}"),
        f"{np.median(responses):.0f} ({max(responses):.0f})" if responses else "none",
        *(f"{mean['still']:.3f}", f"{mean['training_s']:.1f}"),
    ]


def table(rows: Sequence[Row]) -> str:
    lines = [summary(list(group)) for _, group in groupby(rows, lambda row: (row["benchmark"], row["recipe"]))]
    return "\n".join(f"| {' | '.join(line)} |" for line in [_HEADINGS, ["---"] * len(_HEADINGS), *lines])


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    add_data_option(parser)
    parser.add_argument("--recipes", nargs="+", default=list(built_in()), metavar="NAME_OR_TOML")
    parser.add_argument("--benchmarks", nargs="+", default=list(BENCHMARKS), metavar="NAME")
    parser.add_argument("--subjects", nargs="+", type=int, default=[], metavar="N", help="as numbered in file names")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--json", action="store_true", help="print each subject's figures instead of the table")
    add_worker_options(parser)
    options = parser.parse_args(arguments)
    try:
        jobs, rows = plan(options.data, options.benchmarks, options.recipes, options.subjects), []
        with workers(options.jobs, options.scheduler, [Path(public_data.__file__)]):
            for row in Parallel(return_as="generator")(delayed(run_subject)(*job, options.seed) for job in jobs):
                rows.append(row)
                print(f"{len(rows)}/{len(jobs)}", *summary([row])[:2], row["subject"], file=sys.stderr)
    except InputError as error:
        print(error, file=sys.stderr)
        return 2
    print(json.dumps({"rows": rows}) if options.json else table(rows))
    return int(any("error" in row for row in rows))


if __name__ == "__main__":
    sys.exit(main())
