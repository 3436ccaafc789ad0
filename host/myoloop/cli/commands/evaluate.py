from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

import typer

from myoloop.cli.lists import parse_repetitions
from myoloop.cli.output import JsonFlag, print_json, print_table
from myoloop.cli.reading import Reading, with_reading
from myoloop.files import check_output


def _print(result: Mapping[str, Any]) -> None:
    from myoloop.evaluation import summary

    if "dofs" in result:
        header, rows = summary.tracking_table(result)
        if "digits" in result:
            rows.append(["mean by digit", *summary.tracking_table(result["digits"])[1][-1][1:]])
        print_table(rows, header)
        print(summary.tolerance_words(result))
    print_table([label, result[key]] for key, label in summary.DECISION_SCORES.items() if key in result)
    if "reach" in result:
        from myoloop.evaluation.reach import reach_facts

        print_table(reach_facts(result["reach"]).items())
    if confused := summary.worst_confusions(result["confusion"])[:5] if "confusion" in result else None:
        print_table(confused, ["cued", "taken for", "share of its time"])
    if result["response_ms"]:
        print(f"response: {result['response_ms']:.0f} ms")
    print(summary.seen_words(result))


@with_reading
def command(
    controller: Annotated[Path, typer.Argument(help="A controller file.")],
    recording: Annotated[Path, typer.Argument(help="A recording with targets or labels.")],
    reading: Reading,
    report: Annotated[Path | None, typer.Option(help="Write an HTML report with plots here.")] = None,
    reps: Annotated[str, typer.Option(metavar="2,5,7", help="Score only these repetitions.")] = "",
    tolerance: Annotated[
        float | None, typer.Option(help="In the targets' units. Default: 15 degrees, or a sixth of each range.")
    ] = None,
    engine: Annotated[str, typer.Option(metavar="fixed|float", help="fixed is what the board runs.")] = "fixed",
    as_json: JsonFlag = False,
) -> None:
    """Score a controller on a recording, as the papers do."""
    from myoloop.controller import as_controller
    from myoloop.evaluation import evaluate
    from myoloop.recordings import read_recording

    chosen = parse_repetitions(reps, "--reps")
    if report:
        check_output(report, controller, recording)
    loaded = as_controller(controller), read_recording(recording, **reading)
    result = evaluate(*loaded, report=report, reps=chosen, tolerance=tolerance, engine=engine)
    if as_json:
        print_json(result)
        return
    _print(result)
    if report:
        print(f"wrote {report}")
