"""Fields for options, with the names and help that `options` declares."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, fields
from typing import Any, TypeVar

from nicegui import ui
from nicegui.elements.mixins.value_element import ValueElement

from isokam.app.labels import OPTIONS, in_page_words, label_of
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
        self.watch(lambda: (get(), self.session.refusal), lambda now: element.set_value(now[0]))
        element.on_value_change(lambda event: self._is_updating or put(event.value))

    def update(self) -> None:
        self._is_updating = True
        try:
            for check in self._watchers:
                check()
        finally:
            self._is_updating = False

    def plain(self, text: str) -> str:
        """With the page's names for options, and dropped files by their names alone."""
        return printable(in_page_words(self.session.store.without_folders(text)))

    def value(self, name: str) -> Any:
        work = self.session.work
        return (work.values if work else {}).get(name, OPTIONS[name].default)

    def html(self, name: str) -> None:
        """That part of the report. It is faint while a newer one is on its way."""
        session, part = self.session, ui.html(sanitize=False).classes(f"report {name}")
        self.watch(
            lambda: session.shown.html.get(name, ""),
            lambda html: part.set_content(printable(session.store.without_folders(html))),
        )
        self.watch(
            lambda: name in session.shown.stale, lambda stale: part.props(f"data-stale={stale}")
        )

    def button(
        self, label: str, act: Callable[[], object], enabled: Callable[[], object] | None = None
    ) -> ui.button:
        button = ui.button(label, on_click=act).props("outline")
        if enabled:
            self.watch(lambda: bool(enabled()), button.set_enabled)
        return button

    async def agrees(self, question: str, answer: str) -> bool:
        with ui.context.client.content, ui.dialog() as dialog, ui.card():
            ui.label(question)
            with ui.row():
                ui.button(answer, on_click=lambda: dialog.submit(True))
                ui.button("Cancel", on_click=dialog.close).props("flat")
        dialog.on("hide", dialog.delete)
        return bool(await dialog)

    def label(self, get: Callable[[], str], classes: str = "") -> None:
        self.watch(get, ui.label().classes(classes).set_text)

    def line(
        self,
        label: str,
        get: Callable[[], str],
        put: Callable[[str], object],
        placeholder: str = "",
    ) -> ui.input:
        """After a refusal it shows what holds, and not what was typed."""
        line, session = ui.input(label, placeholder=placeholder), self.session
        line.on("change", lambda event: put(event.args))
        self.watch(
            lambda: (get(), session.refusal, session.shown.key), lambda now: line.set_value(now[0])
        )
        return line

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

    def option(self, name: str) -> None:
        """The options check what is typed, so that the page and the command line refuse alike."""
        item, label = OPTIONS[name], label_of(name)
        kind, choices = value_type(item.type)

        def put(value: Any) -> None:
            self.session.change(**{name: None if value == item.default else value})

        with ui.element().classes("option"):
            if kind is bool:
                self.link(ui.checkbox(label).props("dense"), lambda: bool(self.value(name)), put)
            elif choices:
                menu = ui.select([*choices], label=label, clearable=item.default is None)
                self.link(menu, lambda: self.value(name), put)
            else:
                self.line(
                    label,
                    lambda: self.session.store.without_folders(_typed(self.value(name))),
                    lambda text: put(_parsed(text, kind)),
                    _typed(item.default),
                )
            ui.label(in_page_words(item.metadata["spec"].help)).classes("help")

    def slider(self, name: str, stops: Callable[[], Sequence[float | None]]) -> None:
        """A field with a slider over its usual values. A stop of None, at one end, is no limit."""

        def nearest() -> int:
            value, own = self.value(name), stops()
            if value is None:
                return own.index(None)
            return next((i for i, stop in enumerate(own) if stop and stop >= value), len(own) - 1)

        with ui.element().classes(f"sliding slide-{name}"):
            self.option(name)
            self.bar(
                label_of(name), stops, nearest, lambda stop: self.session.change(**{name: stop})
            )

    def bar(
        self,
        label: str,
        stops: Callable[[], Sequence[_Value]],
        index: Callable[[], int],
        put: Callable[[_Value], object],
    ) -> ui.slider:
        bar = ui.slider(min=0, max=1).props("dense label switch-label-side")
        bar.props["aria-label"] = f"Slider for {label}"

        def stop_at(place: float | None) -> _Value:
            return (own := stops())[min(int(place or 0), len(own) - 1)]

        def follow(now: tuple[Sequence[_Value], int, object]) -> None:
            bar.props["max"] = max(len(now[0]) - 1, 1)
            bar.set_value(now[1])
            dragged()

        def dragged() -> None:
            bar.props["label-value"] = _typed(stop_at(bar.value)) or "none"

        bar.on_value_change(dragged)
        bar.on("change", lambda event: put(stop_at(event.args)))
        self.watch(lambda: (stops(), index(), self.session.refusal), follow)
        return bar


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
