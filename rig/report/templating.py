"""The settings that the templates of the reports and of the console share."""

import jinja2


def templates_of(package: str) -> jinja2.Environment:
    """Return the templates in a package's folder. Every value is escaped, so a user's text stays text."""
    return jinja2.Environment(
        loader=jinja2.PackageLoader(package),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
