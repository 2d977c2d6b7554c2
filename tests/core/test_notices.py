from shamal.core.errors import Notice
from shamal.core.notices import group_notices


def test_notices_that_differ_in_figures_show_the_largest_effect():
    notices = [
        Notice(f"{site}: {share}% is missing.", "gaps", site, share / 100)
        for site, share in (("Kut", 5), ("Hit", 40), ("Faw", 12))
    ]
    (group,) = group_notices(notices)
    assert group.text == "Hit: 40% is missing. Similar notes apply to Faw, Kut."
    assert group.is_abridged


def test_a_different_message_is_never_hidden_behind_another_of_its_kind():
    texts = ["Kut: 10 m is assumed.", "Hit: the height is that of the roof."]
    notices = [Notice(text, "height", text[:3]) for text in texts]
    assert [group.text for group in group_notices(notices)] == texts


def test_a_repeated_notice_stands_once():
    (group,) = group_notices([Notice("A matter.")] * 3)
    assert (len(group.notices), group.is_abridged) == (1, False)
