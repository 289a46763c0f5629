"""A report as one HTML page. It holds nothing but our own style and script, and loads nothing."""

from base64 import b64encode
from hashlib import sha256
from importlib.resources import files
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from loopwise.views.report import plotting
from loopwise.views.report.charts import charts
from loopwise.views.report.content import Content, Handover
from loopwise.views.report.finding_lists import list_for_script
from loopwise.views.report.flow import flow_view
from loopwise.views.report.handover import Payments, handover_view
from loopwise.views.report.picture import picture, picture_of_stranding
from loopwise.views.report.weak_links import weak_links_view
from loopwise.views.report.wording import is_unbreakable, score_text, value_text

_SCRIPTS_OF_A_FINDING = ("elements.js", "layouts.js", "column_layout.js", "drawing.js")
_SCRIPTS_OF_LISTS = ("address.js", "opened.js", "findings.js")
# By a kind's `page`, what gives the template of that name its values.
_VIEWS = {"findings": list_for_script, "flow": flow_view}


def render_report(content: Content) -> str:
    has_lists = any(each.listed and each.kind.page == "findings" for each in content.sections)
    return _render(
        "page.html",
        _SCRIPTS_OF_LISTS if has_lists else (),
        content=content,
        sections=[(each, _VIEWS[each.kind.page](each)) for each in content.sections],
        picture=picture(content.network),
        charts=[(chart, plotting.plot(chart)) for chart in charts(content)],
        frame=plotting,
        weak_links=weak_links_view(content),
    )


def render_handover(handover: Handover, payments: Payments) -> str:
    return _render("handover.html", ("handover.js",), **handover_view(handover, payments))


def _render(template: str, scripts: tuple[str, ...], **values: Any) -> str:
    environment = Environment(
        loader=PackageLoader(__package__, "assets"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    environment.filters |= {
        "score": score_text,
        "text": value_text,
        "picture": picture_of_stranding,
    }
    environment.tests["unbreakable"] = is_unbreakable
    script = "\n".join(map(_asset, _SCRIPTS_OF_A_FINDING + scripts)) if scripts else ""
    return environment.get_template(template).render(
        style="\n".join(map(_asset, ("page.css", "findings.css"))),
        script=script,
        script_hash=b64encode(sha256(script.encode()).digest()).decode(),
        **values,
    )


def _asset(name: str) -> str:
    return (files(__package__) / "assets" / name).read_text("utf-8")
