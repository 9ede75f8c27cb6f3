"""A result or a comparison as JSON."""

import json

from market.reports.document import Subject
from market.results.result import Result


def render(subject: Subject, baseline: Result | None = None) -> bytes:
    return json.dumps(subject.to_dict()).encode()
