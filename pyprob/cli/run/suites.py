"""`pyprob test`."""

from __future__ import annotations

from typing import Any

from pyprob.cli.output import forest_record, given_up_record, write_json
from pyprob.cli.sources import Loaded
from pyprob.formats.suite import Case, read_suite
from pyprob.grammar.options import ParseOptions
from pyprob.support.files import read_text
from pyprob.workers.give_up import GivenUp, attempt
from pyprob.workers.pool import Jobs, workers


def test(
    loaded: Loaded,
    suite: str,
    encoding: str | None,
    options: ParseOptions,
    jobs: Jobs,
    as_json: bool,
) -> bool:
    """Print the sentences whose count is wrong, and return whether there was none."""
    cases = read_suite(read_text(suite, encoding), suite)
    if loaded.model is not None and "prune" in loaded.model.search_settings:
        vars(loaded.model)["prune"] = 0.0  # A count is of all analyses.
    with workers(jobs) as pool:
        results = pool.map("parsing", _result, cases, loaded, options)
    for case, result in zip(cases, results, strict=True):
        if as_json:
            write_json(result)
        elif not result["passed"]:
            print(f"{case.place}: expected {case.expected}, {_finding(result)}")
            print(f"  {result['sentence']}")
    right = sum(result["passed"] for result in results)
    if not as_json:
        print(f"{right} of {len(cases)} sentences have the expected count")
    return right == len(cases)


def _result(loaded: Loaded, options: ParseOptions, case: Case) -> dict[str, Any]:
    def counted() -> dict[str, Any]:
        return forest_record(loaded.parse(case.tokens, options))

    found = attempt(case.tokens, case.place, counted)
    summary = given_up_record(case.tokens, found.reason) if isinstance(found, GivenUp) else found
    passed = summary["count"] == case.expected and "count_is_upper_bound" not in summary
    return {**summary, "expected": case.expected, "passed": passed}


def _finding(result: dict[str, Any]) -> str:
    if "error" in result:
        return f"but gave up: {result['error']}"
    why = f" ({result['failure']})" if "failure" in result else ""
    return f"found {'at most ' * ('count_is_upper_bound' in result)}{result['count']}{why}"
