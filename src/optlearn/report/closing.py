"""The last lines of a run: what was found, what contradicts a paper, and where the report is."""

from collections.abc import Mapping

from optlearn.analysis.verdicts import INCONCLUSIVE, NOT_REPRODUCED, REPRODUCED
from optlearn.common.errors import printable
from optlearn.report.cards import Card
from optlearn.report.findings import contradicts_a_source, tally

MOST_LINES = 20
_ORDER = (NOT_REPRODUCED, INCONCLUSIVE, REPRODUCED)


def closing_lines(cards: Mapping[str, Card], page: str) -> list[str]:
    """Where there is too much to say, the answers and the contradictions share the room evenly."""
    rows = [row for card in cards.values() for row in card.findings]
    ending = [" ".join(tally(rows))] if rows else []
    ending.append(f"The report is {page}")
    answers = [f"{name}: {card.headline}" for name, card in cards.items()]
    contradictions = [
        f"{row['source'] or row['claim']}: {row['statement']}" for row in rows if contradicts_a_source(row)
    ]
    others = [
        f"“{row['claim']}” This is {row['result']}. {row['statement']}"
        for row in sorted(rows, key=lambda row: _ORDER.index(row["verdict"]))
        if not contradicts_a_source(row)
    ]

    room = MOST_LINES - len(ending)
    against = _section("What contradicts a paper:", contradictions, max(room // 2, room - len(answers) - 1))
    found = _section("What was found:", answers, room - len(against))
    rest = _section("Other claims:" if against else "The claims:", others, room - len(against) - len(found))
    return [printable(line) for line in (*found, *against, *rest, *ending)]


def _section(heading: str, items: list[str], room: int) -> list[str]:
    if not items or room < 2:
        return []
    shown = items[: room - 1]
    if len(shown) < len(items):
        heading = f"{heading[:-1]} (the first {len(shown)} of {len(items)}; the report has all):"
    return [heading, *(f"- {item}" for item in shown)]
