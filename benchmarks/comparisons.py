"""The planner against its peers: on the demo, from a warm start, and on the suite. Each returns what to chart."""

import numpy as np

import prioc_ros
from benchmarks import cases
from benchmarks.measuring import HEADINGS, Entry, cells, ours, peer, planner, seconds_of, timed
from benchmarks.peers import tuned_on
from benchmarks.tables import OURS, millimetres, print_table
from prioc_ros.planning.default.spline_mesh import mesh_of
from prioc_ros.resources import resource_path

Results = dict[str, list[Entry]]


def demo() -> Results:
    case = cases.demo()
    easy = peer("crocoddyl", cases.demo_without_speed_limits(), "easy")
    own, *peers = _cold(case, "demo")

    def first_plan() -> None:
        mesh_of.cache_clear()
        own.solve()

    first = own._replace(solver=f"{OURS}, once, on a new mesh", solve=first_plan, turn=0.0)
    entries = timed([own, *peers, easy._replace(solver="Crocoddyl, no speed limits"), first], 9)
    print_table("The demo, cold", HEADINGS, [cells(entry, entries[0].seconds) for entry in entries])
    return {"demo": entries[:-2]}


def warm() -> Results:
    """Each solver starts from its own answer to the demo."""
    plan = prioc_ros.plan(cases.demo().problem)
    guesses = {name: peer(name, cases.demo(), "demo").motion for name in tuned_on("+x")}
    results = {}
    for direction, case in cases.moved_demos().items():
        peers = [peer(name, case, direction, guess) for name, guess in guesses.items()]
        results[direction] = timed([ours(case, warm_start=plan), *peers, ours(case, f"{OURS}, cold")], 5)
    _print("The first target moved by 1 cm, from a warm start", "move", results)
    _print_gains()
    return {"demo, warm (median of 6)": _medians([entries[:-1] for entries in results.values()])}


def _print_gains() -> None:
    """The same moves with the settings that a robot would run: margins, smoothness and self-collision."""
    demo, row = prioc_ros.load_problem(resource_path("config/demo.yaml")), []
    plan = prioc_ros.plan(demo)
    for direction in cases.moved_demos():
        problem = cases.moved(demo, direction)
        warm, cold = (seconds_of(planner(problem, **options), turn=0.2) for options in ({"warm_start": plan}, {}))
        row.append(f"{1e3 * warm:.2f} of {1e3 * cold:.2f} ms: {cold / warm:.1f}×")
    print_table("Warm against cold, with the default settings", list(cases.moved_demos()), [row])


def suite() -> Results:
    names = {"arm": "arm, 7 joints", "humanoid": "humanoid, 31 joints", "path": "path", "obstacles": "obstacles"}
    results = {label: timed(_cold(cases.SINGLE[name](), name), 3) for name, label in names.items()}
    _print("The suite, cold", "problem", results)
    return results


def coman() -> Results:
    results = {number: timed(_cold(case, "coman"), 1) for number, case in cases.coman().items()}
    solvers = [entry.solver for entry in next(iter(results.values()))]
    headings = ["case", *(f"{solver}: {what}" for solver in solvers for what in ("time (ms)", "errors (mm)"))]
    rows = [
        [str(number), *(cell for entry in entries for cell in _brief(entry))] for number, entries in results.items()
    ]
    print_table("The 24 cases, cold", headings, rows)
    rows = []
    for index, solver in enumerate(solvers):
        pairs = [(entries[0], entries[index]) for entries in results.values() if entries[index].verdict.is_good]
        ratios = [theirs.seconds / own.seconds for own, theirs in pairs if own.verdict.is_good] or [np.nan]
        rows.append([solver, str(len(pairs)), *(f"{ratio:.1f}" for ratio in np.percentile(ratios, [0, 50, 100]))])
    print_table("The 24 cases in sum", ["solver", "at the best errors", "× ours: least", "median", "most"], rows)
    return {"24 cases (median of the solved)": _medians(list(results.values()))}


def _cold(case: cases.Case, problem: str) -> list[Entry]:
    return [ours(case), *(peer(name, case, problem) for name in tuned_on(problem))]


def _print(title: str, heading: str, results: Results) -> None:
    rows = [
        [label if entry is entries[0] else "", *cells(entry, entries[0].seconds)]
        for label, entries in results.items()
        for entry in entries
    ]
    print_table(title, [heading, *HEADINGS], rows)


def _brief(entry: Entry) -> tuple[str, str]:
    outcome = f"{1e3 * entry.seconds:.1f}" if entry.verdict.is_good else f"fails on {', '.join(entry.verdict.faults)}"
    return outcome, millimetres(entry.verdict.errors)


def _medians(groups: list[list[Entry]]) -> list[Entry]:
    """For each solver, the entry with the median time among its good ones."""
    middles = []
    for entries in zip(*groups, strict=True):
        good = sorted((entry for entry in entries if entry.verdict.is_good), key=lambda entry: entry.seconds) or entries
        middles.append(good[len(good) // 2])
    return middles
