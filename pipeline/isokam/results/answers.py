"""A question that the verdict answers. It imports nothing, so that the codec loads quickly."""


class Answer(tuple[str, str]):
    """A (question, answer) pair."""

    question = property(lambda self: self[0])
    answer = property(lambda self: self[1])


def answers_of(*pairs: tuple[str, str | None]) -> tuple[Answer, ...]:
    """Keep the questions that have an answer."""
    return tuple(Answer((question, answer)) for question, answer in pairs if answer)
