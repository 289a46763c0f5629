"""The report's section on single points of failure, a what-if and a comparison."""

from typing import Any

from loopwise.findings.timing import counted
from loopwise.views import comparison, what_if
from loopwise.views.report.content import TABLE_ROWS, Content
from loopwise.views.report.picture import ROLE_COLOURS


def weak_links_view(content: Content) -> dict[str, Any]:
    """Return the values of the template. A part that the content lacks is None."""
    view: dict[str, Any] = dict.fromkeys(("points", "what_if", "comparison"))
    if "cuts_nodes" in content.results:
        view["points"] = {
            "summary": _on_points(content.results["cuts_nodes"], content.results["cuts_links"]),
            "strandings": content.single_points,
            "tables": {
                entity: [row for row in rows if row[score]]
                for (entity, score), rows in content.tops.items()
                if score == "cut_off"
            },
        }
    if found := content.what_if:
        view["what_if"] = {
            "sentences": what_if.sentences(found),
            "warnings": [each for each in found.warnings if each not in content.warnings],
            "stranding": found._stranding,
            "on_rises": what_if.on_rises(found),
            "rises": what_if.rows_of_rises(found),
        }
    if compared := content.comparison:
        view["comparison"] = {
            "summary": comparison.summary_sentence(compared),
            "warnings": [each for each in compared.warnings if each not in content.warnings],
            "lists": comparison.leading_rows(compared, TABLE_ROWS),
            "numbers": comparison.VALUES,
        }
    return view | {"colours": ROLE_COLOURS}


def _on_points(n_nodes: int, n_links: int) -> str:
    if not (n_nodes or n_links):
        return "There is no single point: whatever one node or link fails, none is cut off."
    return (
        f"The failure of any one of {counted(n_nodes, 'node')} and {counted(n_links, 'link')} "
        "cuts other nodes off from the largest piece that remains. These cut off the most."
    )
