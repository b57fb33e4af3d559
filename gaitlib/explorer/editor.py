"""The controls that move, add and delete contacts."""

from collections.abc import Callable
from typing import Any

import ipywidgets as widgets

from gaitlib.contacts.corrected import OTHER_SIDE, Contact
from gaitlib.contacts.given import MIN_APART_S


class ContactEditor(widgets.HBox):
    """`edited` is called with all the contacts after each change, and `looked` when another is picked."""

    def __init__(self, edited: Callable[[list[Contact]], None], looked: Callable[[], None]) -> None:
        self.contacts: list[Contact] = []
        self._edited, self._looked, self._updating = edited, looked, False
        narrow = {"style": {"description_width": "4.5em"}, "layout": {"width": "14em"}}
        self.contact = widgets.Dropdown(description="Contact", style={"description_width": "7em"})
        self.time = widgets.FloatText(description="Time (s)", step=0.01, continuous_update=False, **narrow)
        self.side = widgets.Dropdown(options=list(OTHER_SIDE), description="Side", **narrow)
        self.add = widgets.Button(description="Add after", tooltip="Halfway to the next contact")
        self.delete = widgets.Button(description="Delete")
        self.swap = widgets.Button(description="Swap all sides")
        super().__init__([self.contact, self.time, self.side, self.add, self.delete, self.swap])
        self.layout.flex_flow = "row wrap"

        self.contact.observe(self._pick, "index")
        for control in self.time, self.side:
            control.observe(self._move, "value")
        self.add.on_click(self._add)
        self.delete.on_click(self._delete)
        self.swap.on_click(lambda _: self._change([(time, OTHER_SIDE[side]) for time, side in self.contacts]))

    @property
    def picked_s(self) -> float | None:
        return None if self.contact.index is None else self.contacts[self.contact.index][0]

    def show(self, contacts: list[Contact], near_s: float | None = None) -> None:
        self._updating, self.contacts = True, sorted(contacts)
        near_s = self.time.value if near_s is None else near_s
        self.contact.options = [f"{time:.2f} s, {side}" for time, side in self.contacts]
        self.contact.index = min(
            range(len(contacts)), key=lambda i: abs(self.contacts[i][0] - near_s), default=None
        )
        if self.contact.index is not None:
            time_s, self.side.value = self.contacts[self.contact.index]
            self.time.value = round(time_s, 3)
        self._updating = False

    def _pick(self, _: Any) -> None:
        if not self._updating and self.picked_s is not None:
            self.show(self.contacts, self.picked_s)
            self._looked()

    def _move(self, _: Any) -> None:
        if not self._updating and self.contact.index is not None:
            self._change([*self._others(), (self.time.value, self.side.value)])

    def _add(self, _: Any) -> None:
        if (picked_s := self.picked_s) is None:  # the first goes where the fields say
            self._change([(self.time.value, self.side.value)])
            return
        next_s = next((time for time, _ in self.contacts if time > picked_s), picked_s + 1)
        added_s = picked_s + min(next_s - picked_s, 2) / 2
        if added_s - picked_s > MIN_APART_S:
            self._change([*self.contacts, (added_s, OTHER_SIDE[self.side.value])], added_s)

    def _delete(self, _: Any) -> None:
        self._change(self._others())

    def _others(self) -> list[Contact]:
        return [contact for i, contact in enumerate(self.contacts) if i != self.contact.index]

    def _change(self, contacts: list[Contact], near_s: float | None = None) -> None:
        self.show(contacts, near_s)
        self._edited(self.contacts)
