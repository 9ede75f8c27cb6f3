"""A lesson on a page: predict, move one control, and see why. The link holds how far the student is."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import streamlit as st

from market.charts.story import Metric
from market.lessons.experiment import Experiment, Results
from market.lessons.glossary import glossary
from market.lessons.lesson import plain
from market.lessons.library import Library
from market.ui import link
from market.ui.exhibits import chart
from market.ui.explain import explanation, show_sum
from market.ui.headline import checks_badge, show_metrics
from market.ui.solving import solve, solve_ahead
from market.ui.text import literal

PROGRESS = ("guess", "value", "reveal")
ABREAST = 4
READ_ON = "The explanation follows below."
# Stands for Markdown's bold until the text around it has been escaped.
BOLD = "\0"
AFTER_NUMBER = re.compile(r"(?<=\d) ")


def go_to(name: str | None) -> None:
    link.reset(PROGRESS)
    link.put("lesson", name)


def lesson_cards(library: Library) -> None:
    cards = list(enumerate(library.lessons.items(), start=1))
    for start in range(0, len(cards), ABREAST):
        for column, (number, (name, file)) in zip(st.columns(ABREAST), cards[start:], strict=False):
            with column.container(border=True, height="stretch", vertical_alignment="distribute"):
                st.markdown(f"**{number}\\. {literal(file.lesson.title)}**  \n{literal(file.lesson.summary)}")
                st.button(
                    "Start", f"start_{name}", on_click=go_to, args=(name,), icon=":material/play_arrow:"
                )


@dataclass(frozen=True)
class Stage:
    """How far the student has come. `guess` counts the choices from 1, and is 0 until one is locked in."""

    guess: int
    value: Any
    revealed: bool

    @classmethod
    def from_link(cls, experiment: Experiment) -> "Stage":
        control, count = experiment.lesson.control, len(experiment.lesson.prediction.choices)
        guess = link.read("guess", 0, {str(number): number for number in range(1, count + 1)}.__getitem__)
        if not guess:
            link.reset(PROGRESS)
        value = link.read("value", control.start, {plain(v): v for v in control.values}.__getitem__)
        return cls(guess, value, link.get("reveal") == "true")


def show_lesson(experiment: Experiment) -> bool:
    """Whether the student has reached the end."""
    lesson, stage = experiment.lesson, Stage.from_link(experiment)
    control = lesson.control
    wanted = [control.start, stage.value, *([control.target] if stage.revealed else [])]
    if (results := _results(experiment, wanted, "lesson")) is None:
        return False
    page = LessonPage(experiment, stage, results)
    steps, view = st.columns([2, 3], gap="large")
    with steps:
        page.say(lesson.setup)
        page.predict()
        if stage.guess:
            page.control()
            page.judge()
    with view:
        page.watch()
    if stage.revealed:
        page.reveal()
    solve_ahead(f"lesson {experiment.file.path}", map(experiment.request, control.values))
    return stage.revealed


def _results(experiment: Experiment, values: Sequence[Any], key: str) -> Results | None:
    solved = solve({value: experiment.request(value) for value in values}, key=key)
    return None if solved is None or solved.stale else solved.results


@dataclass(frozen=True)
class LessonPage:
    experiment: Experiment
    stage: Stage
    results: Results

    def say(self, text: str) -> None:
        st.markdown(self._markdown(text))

    def predict(self) -> None:
        prediction = self.experiment.lesson.prediction
        st.subheader("Predict", anchor=False)
        if self.stage.guess:
            self.say(prediction.question)
            st.markdown(f":material/lock: You said: *{self._choice(self.stage.guess)}*")
            return
        choices = {number: self._choice(number) for number in range(1, len(prediction.choices) + 1)}
        key = f"draft_{self.experiment.file.path.stem}"
        draft = st.radio(self._markdown(prediction.question), list(choices), None, choices.__getitem__, key)
        st.button(
            "Lock in my prediction",
            on_click=lambda: link.put("guess", str(st.session_state[key])),
            type="primary",
            disabled=draft is None,
        )

    def control(self) -> None:
        control, label = self.experiment.lesson.control, self.experiment.label
        st.subheader("Try it", anchor=False)
        options = {plain(value): literal(label(value)) for value in control.values}
        keys, shown = list(options), plain(self.stage.value)
        title = f"{literal(control.label)}: set it to **{literal(label(control.target))}**"
        more = link.bind("value", shown, plain(control.start))
        more["help"] = literal(control.help) or None
        if control.numeric:
            st.select_slider(title, keys, shown, options.__getitem__, **more)
        else:
            st.radio(title, keys, keys.index(shown), options.__getitem__, **more)

    def watch(self) -> None:
        experiment, value = self.experiment, self.stage.value
        lesson, metrics = experiment.lesson, []
        for name in lesson.watch.figures:
            now, before = (experiment.reading(name, at, self.results) for at in (value, lesson.control.start))
            metrics.append(Metric(lesson.figures[name].label, now.value, now.unit, baseline=before.value))
        show_metrics(metrics)
        for name in dict.fromkeys(lesson.watch.charts):
            title, figure = experiment.chart(name, value, self.results)
            with st.container(gap="xxsmall"):
                st.markdown(f"**{literal(title)}**")
                chart(figure.update_layout(height=360 if len(lesson.watch.charts) == 1 else 250), name)
        checks_badge(self.results[value])

    def judge(self) -> None:
        """The button that reveals the answer, and then the answer in its place."""
        right = self.experiment.lesson.prediction.answer
        if not self.stage.revealed:
            unmoved = self.stage.value == self.experiment.lesson.control.start
            row, reveal = st.container(horizontal=True, vertical_alignment="center"), ("reveal", "true")
            row.button("Reveal the answer", on_click=link.put, args=reveal, type="primary", disabled=unmoved)
            if unmoved:
                row.caption("Move the control first.")
        elif broken := self.experiment.broken_claims(self.results):
            st.error(literal("\n".join(["The market does not bear this lesson out.", *broken])))
        elif self.stage.guess == right:
            st.success(f"You were right: **{self._choice(right)}**  \n{READ_ON}", icon=":material/check:")
        else:
            words = f"Not quite. The answer is: **{self._choice(right)}**  \n{READ_ON}"
            st.warning(words, icon=":material/lightbulb:")

    def reveal(self) -> None:
        lesson = self.experiment.lesson
        st.header("What happened", anchor=False)
        self._warn_of_doubts(self.results)
        words, picture = st.columns([2, 3], gap="large") if lesson.reveal.curve else (st.container(), None)
        with words:
            self.say(lesson.reveal.explanation)
        self._explain_price()
        st.subheader("Discuss", anchor=False)
        questions = enumerate(lesson.reveal.discussion, start=1)
        st.markdown("\n".join(f"{number}. {self._markdown(question)}" for number, question in questions))
        if picture:
            # Last, since it needs a solve for every value of the control.
            with picture.container(gap="xxsmall"):
                self._curve()

    def _curve(self) -> None:
        if results := _results(self.experiment, self.experiment.lesson.control.values, "lesson_curve"):
            st.markdown("**The whole range**")
            chart(self.experiment.curve(results), "whole-range")
            self._warn_of_doubts(
                {value: result for value, result in results.items() if value not in self.results}
            )

    def _warn_of_doubts(self, results: Results) -> None:
        for value, result in results.items():
            if not result.status.converged or not result.passed:
                doubt = "A check failed" if result.status.converged else result.verdict
                st.warning(literal(f"At {self.experiment.label(value)}: {doubt}."))

    def _explain_price(self) -> None:
        result = self.results[self.stage.value]
        if question := self.experiment.question(result):
            st.subheader(
                literal(f"Why this price, at {self.experiment.label(self.stage.value)}?"), anchor=False
            )
            if why := explanation(result, question):
                show_sum(why)

    def _choice(self, number: int) -> str:
        text = self.experiment.lesson.prediction.choices[number - 1]
        return literal(" ".join(self.experiment.fill(text, self.results, self.stage.value)))

    def _markdown(self, text: str) -> str:
        """A lesson's text as it was typed, with its live numbers in bold."""
        paragraphs = self.experiment.fill(text, self.results, self.stage.value, lambda n: BOLD + n + BOLD)
        markdown = "\n\n".join(literal(paragraph).replace(BOLD, "**") for paragraph in paragraphs)
        return AFTER_NUMBER.sub("\N{NO-BREAK SPACE}", markdown)


def words_used(terms: Sequence[str]) -> None:
    if terms:
        with st.expander("Words used here", icon=":material/menu_book:"):
            for name in terms:
                st.markdown(f"**{literal(name)}.** {literal(glossary()[name].meaning)}")
