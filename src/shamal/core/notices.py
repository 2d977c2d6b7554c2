"""Notices grouped by kind and ranked by their effect, for the console and for reports."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from shamal.core.errors import Notice, some

_NUMBER = re.compile(r"\d+(?:[.,:T-]\d+)*")


@dataclass(frozen=True)
class NoticeGroup:
    """The notices of one kind.

    Attributes
    ----------
    kind : str
        The kind that the notices share. It is empty if they have none.
    text : str
        One message that stands for all of them.
    effect : float
        The largest effect among them.
    notices : tuple of Notice
        The notices themselves, with the largest effect first.
    """

    kind: str
    text: str
    effect: float
    notices: tuple[Notice, ...]

    def __str__(self) -> str:
        return self.text

    @property
    def is_abridged(self) -> bool:
        """Whether the text leaves out the figures or the subject of some notice."""
        differ = len(set(map(_without_subject, self.notices))) > 1
        return differ or any(notice.subject not in self.text for notice in self.notices[1:])


def group_notices(notices: Iterable[Notice]) -> list[NoticeGroup]:
    """Merge the notices of one kind about several sites or files, and rank the groups by effect.

    Notices are merged only if they say the same thing apart from their subject and their figures,
    so that no message is hidden behind a different one.

    >>> notices = [Notice(f"{s}: 10 m is assumed.", "height", s, 0.2) for s in ("Kut", "Hit")]
    >>> [str(group) for group in group_notices([Notice("A small matter."), *notices])]
    ['Kut, Hit: 10 m is assumed.', 'A small matter.']
    """
    members: dict[tuple[str, str], list[Notice]] = {}
    for notice in dict.fromkeys(notices):
        members.setdefault((notice.kind, _wording(notice)), []).append(notice)
    groups = []
    for (kind, _), own in members.items():
        ranked = tuple(sorted(own, key=lambda notice: -notice.effect))
        groups.append(NoticeGroup(kind, _summary(ranked), ranked[0].effect, ranked))
    return sorted(groups, key=lambda group: -group.effect)


def _without_subject(notice: Notice) -> str:
    return notice.text.replace(notice.subject, "\0", 1) if notice.subject else notice.text


def _wording(notice: Notice) -> str:
    """Return the text without what differs from one site to the next."""
    if not notice.subject:
        return notice.text
    return _NUMBER.sub("#", _without_subject(notice))


def _summary(notices: tuple[Notice, ...]) -> str:
    first = notices[0]
    subjects = list(dict.fromkeys(notice.subject for notice in notices))
    texts = {_without_subject(notice) for notice in notices}
    if len(texts) == 1 and "\0" in _without_subject(first):
        return _without_subject(first).replace("\0", some(subjects, 4))
    if len(subjects) > 1:
        return f"{first.text} Similar notes apply to {some(subjects[1:], 4)}."
    if len(texts) > 1:
        return f"{first.text} Similar notes: {len(texts) - 1} more."
    return first.text
