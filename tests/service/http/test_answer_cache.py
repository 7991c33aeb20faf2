from service.http.answer_cache import MAX_ANSWER, AnswerCache


def test_what_was_used_longest_ago_makes_room_and_a_large_answer_is_not_kept():
    recent = AnswerCache(max_bytes=2_500_000)
    for name in "ab":
        recent.keep(name, name.upper(), 1_000_000)
    assert recent.get("a") == "A"
    recent.keep("c", "C", 1_000_000)
    recent.keep("d", "D", MAX_ANSWER + 1)
    assert [recent.get(name) for name in "abcd"] == ["A", None, "C", None]
