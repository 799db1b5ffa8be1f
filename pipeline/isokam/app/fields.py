"""Fields for options, with the names and help that `options` declares."""

import os
import re
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, fields
from typing import Any, TypeVar

from nicegui import ui
from nicegui.elements.mixins.value_element import ValueElement

from isokam.app.labels import OPTIONS, label_of, marked_with_labels, with_labels
from isokam.app.session import Session
from isokam.jobs.source import printable
from isokam.options.base import Options, value_type

_Value = TypeVar("_Value")


@dataclass
class Form:
    """One page's view of the session. Each element follows it through `watch`."""

    session: Session
    _watchers: list[Callable[[], None]] = field(default_factory=list)
    _is_updating: bool = False

    def watch(self, get: Callable[[], _Value], apply: Callable[[_Value], object]) -> None:
        """Apply a value now, and whenever it has changed."""
        last = get()

        def check() -> None:
            nonlocal last
            if (now := get()) != last:
                last = now
                apply(now)

        apply(last)
        self._watchers.append(check)

    def link(
        self, element: ValueElement[Any], get: Callable[[], Any], put: Callable[[Any], object]
    ) -> None:
        """Both ways. Only a change by the user is put."""
        self.watch(get, element.set_value)
        element.on_value_change(lambda event: self._is_updating or put(event.value))

    def update(self) -> None:
        self._is_updating = True
        try:
            for check in self._watchers:
                check()
        finally:
            self._is_updating = False

    def plain(self, text: str) -> str:
        """With the page's names for a note's options, and dropped files by their names alone."""
        dropped = re.escape(f"{self.session.scratch.folder}{os.sep}") + r"(input(-\d+)?[/\\])?"
        return printable(re.sub(dropped, "", with_labels(text)))

    def value(self, name: str) -> Any:
        work = self.session.editing
        return (work.values if work else {}).get(name, OPTIONS[name].default)

    def only_if(self, condition: Callable[[], object]) -> ui.element:
        box = ui.element().classes("stack")
        self.watch(lambda: bool(condition()), box.set_visibility)
        return box

    def sentences(self, get: Callable[[], Iterable[str]], classes: str = "") -> None:
        box = ui.element().classes(f"sentences {classes}")

        def fill(texts: tuple[str, ...]) -> None:
            with box.clear():
                for text in texts:
                    ui.label(self.plain(text))

        self.watch(lambda: tuple(get()), fill)

    def more(self, title: str, *kinds: type[Options], but: Sequence[str] = ()) -> None:
        """The remaining options of these classes, folded away."""
        with ui.expansion(title).props("dense").classes("more"):
            for name in dict.fromkeys(item.name for kind in kinds for item in fields(kind)):
                if name not in but:
                    self.option(name)

    def option(self, name: str, submit: Callable[[Any], object] | None = None) -> None:
        """The jobs check what is typed, so that the page and the command line refuse alike."""
        item, label = OPTIONS[name], label_of(name)
        kind, choices = value_type(item.type)
        put = submit or (lambda value: self.session.change(**{name: value}))
        with ui.element().classes("option"):
            if kind is bool:
                self.link(ui.checkbox(label).props("dense"), lambda: bool(self.value(name)), put)
            elif choices:
                menu = ui.select([*choices], label=label, clearable=item.default is None)
                self.link(menu, lambda: self.value(name), put)
            else:
                line = ui.input(label, placeholder=_typed(item.default))
                line.on("change", lambda event: put(_parsed(event.args, kind)))
                self.watch(
                    lambda: (self.session.editing, _typed(self.value(name))),
                    lambda now: line.set_value(now[1]),
                )
            ui.label(marked_with_labels(item.metadata["spec"].help)).classes("help")

    def slider(
        self,
        name: str,
        stops: Sequence[float | None],
        submit: Callable[[Any], object] | None = None,
    ) -> None:
        """A field with a slider over its usual values. A stop of None is no limit."""
        sizes = [float("inf") if stop is None else stop for stop in stops]

        def nearest() -> int:
            with suppress(ValueError):
                value = float(self.value(name) or "inf")
                return next((i for i, size in enumerate(sizes) if size >= value), len(sizes) - 1)
            return 0

        def commit(index: int) -> None:
            submit(stops[index]) if submit else self.session.change(**{name: stops[index]})

        def dragged(stop: float | None) -> None:
            bar.props["label-value"] = str(stop or "none")
            ui.query("body").style(f"--{name}: {stop}")  # the style sheet draws the grid from it

        with ui.element().classes(f"sliding slide-{name}"):
            self.option(name, submit)
            bar = ui.slider(min=0, max=len(stops) - 1).props("dense label switch-label-side")
            bar.props["aria-label"] = f"Slider for {label_of(name)}"
        bar.on_value_change(lambda event: dragged(stops[int(event.value or 0)]))
        bar.on("change", lambda event: commit(event.args))
        self.watch(nearest, bar.set_value)


def _parsed(text: str, kind: type) -> object:
    """What is no number stays text, for the option's own check to refuse."""
    if not (text := text.strip().strip('"')):
        return None
    with suppress(ValueError):
        return kind(text.replace(",", ".") if kind is float else text)
    return text


def _typed(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.10g}"
    return "" if value is None else printable(str(value))
