"""The controls that move, add and delete contacts, and what a click does to them."""

import math
from collections.abc import Callable
from typing import Any

import ipywidgets as widgets

from gaitlib.gait.contacts.corrected import OTHER_SIDE, Contact
from gaitlib.gait.contacts.given import MIN_APART_S
from gaitlib.study.measuring.saved_contacts import swapped
from gaitlib.validation.contacts import Span

REACH_PX = 10  # a click this near to a contact picks it
COARSEST_PIXEL_S = 0.05
GAP_AFTER_LAST_S, LONGEST_GAP_S = 1, 2  # a contact is added halfway through the gap after the picked one
TOO_COARSE = "This plot is too coarse to place a contact: click in the close-up below."


class ContactEditor(widgets.HBox):
    """`edited` is called with the listed contacts after each change, and `looked` when another is picked.

    If `edited` gives a reason, the change is refused. `swap` takes over the swapping, where more than the listed
    contacts must swap.
    """

    def __init__(
        self,
        edited: Callable[[list[Contact]], str | None],
        looked: Callable[[], None],
        swap: Callable[[], None] | None = None,
    ) -> None:
        self.contacts: list[Contact] = []
        self._edited, self._looked = edited, looked
        self._updating = False
        narrow = {"style": {"description_width": "4.5em"}, "layout": {"width": "14em"}}
        self.contact = widgets.Dropdown(description="Contact", style={"description_width": "7em"})
        self.time = widgets.FloatText(description="Time (s)", step=0.01, continuous_update=False, **narrow)
        self.side = widgets.Dropdown(options=list(OTHER_SIDE), description="Side", **narrow)
        self.add = widgets.Button(description="Add after", tooltip="Halfway to the next contact")
        self.delete = widgets.Button(description="Delete")
        self.swap = widgets.Button(description="Swap all sides", tooltip="In the whole recording")
        self.cancel = widgets.Button(description="Let go", tooltip="Leave it where it is", disabled=True)
        self.undo = widgets.Button(description="Undo", disabled=True)  # for whoever keeps the history
        self.status = widgets.HTML(layout={"min_height": "2.2em"})
        buttons = self.add, self.delete, self.swap, self.cancel, self.undo
        super().__init__([self.contact, self.time, self.side, widgets.HBox(buttons)])
        self.layout.flex_flow = "row wrap"

        self.contact.observe(self._pick, "index")
        for control in self.time, self.side:
            control.observe(self._move, "value")
        self.add.on_click(self._add)
        self.delete.on_click(self._delete)
        self.swap.on_click(lambda _: swap() if swap else self._change(swapped(self.contacts)))
        self.cancel.on_click(self._let_go)

    @property
    def picked_s(self) -> float | None:
        return None if self.contact.index is None else self.contacts[self.contact.index][0]

    @property
    def room(self) -> Span | None:
        """Where a click may move the picked contact. None unless the user has just picked it."""
        return None if self.cancel.disabled else self._between_neighbours()

    def show(self, contacts: list[Contact], near_s: float | None = None) -> None:
        self._updating = True
        self.contacts = sorted(contacts)
        self.cancel.disabled = True
        self.status.value = ""
        self.contact.options = [f"{time:.2f} s, {side}" for time, side in self.contacts]
        self.contact.index = self._nearest(self.time.value if near_s is None else near_s)
        if self.contact.index is not None:
            time_s, self.side.value = self.contacts[self.contact.index]
            self.time.value = round(time_s, 3)
        self._updating = False

    def click(self, time_s: float, pixel_s: float) -> bool:
        """Picks the contact at this time, or moves the picked one there. False if it does neither."""
        nearest, room, picked_s = self._nearest(time_s), self.room, self.picked_s
        is_near = nearest is not None and abs(self.contacts[nearest][0] - time_s) <= REACH_PX * pixel_s
        if is_near and not (room and nearest == self.contact.index):
            self._hold(time_s)
        elif not room:
            return False
        elif not room[0] < time_s < room[1]:
            self.status.value = (
                "Not moved, as it would pass a neighbour. Click in the shaded time, or let go."
            )
        elif pixel_s > COARSEST_PIXEL_S:
            self.status.value = TOO_COARSE
        else:
            time_s = round(time_s, 3)
            if self._change([*self._others(), (time_s, self.side.value)], time_s):
                self.status.value = f"Moved from {picked_s:.3f} to {time_s:.3f} s."
        return True

    def add_at(self, time_s: float, pixel_s: float = 0) -> None:
        time_s = round(time_s, 3)
        if pixel_s > COARSEST_PIXEL_S:
            self.status.value = TOO_COARSE
        elif any(abs(time - time_s) <= MIN_APART_S for time, _ in self.contacts):
            self.status.value = "Not added, as a contact is there already."
        else:
            side = self._side_at(time_s)
            if self._change([*self.contacts, (time_s, side)], time_s):
                self.status.value = f"Added a {side} contact at {time_s:.3f} s. {self.status.value}".strip()

    def _side_at(self, time_s: float) -> str:
        """The other one than that of the contact before, or else of the one after."""
        if not self.contacts:
            return self.side.value
        earlier = [contact for contact in self.contacts if contact[0] < time_s]
        _, side = earlier[-1] if earlier else self.contacts[0]
        return OTHER_SIDE[side]

    def _nearest(self, time_s: float) -> int | None:
        return min(range(len(self.contacts)), key=lambda i: abs(self.contacts[i][0] - time_s), default=None)

    def _between_neighbours(self) -> Span:
        times = [-math.inf, *(time for time, _ in self.contacts), math.inf]
        before_s, _, after_s = times[self.contact.index : self.contact.index + 3]
        return before_s + MIN_APART_S, after_s - MIN_APART_S

    def _pick(self, _: Any) -> None:
        if not self._updating and self.picked_s is not None:
            self._hold(self.picked_s)

    def _hold(self, near_s: float) -> None:
        self.show(self.contacts, near_s)
        self.cancel.disabled = False
        self._looked()  # first, so that the plots are ready for a click once this is said
        self.status.value = f"Picked the {self.side.value} contact at {self.picked_s:.3f} s."

    def _let_go(self, _: Any) -> None:
        self.show(self.contacts, self.picked_s)
        self._looked()

    def _move(self, change: Any) -> None:
        if not self._updating and (picked_s := self.picked_s) is not None:
            first_s, last_s = self._between_neighbours()
            time_s = self.time.value if change.owner is self.time else picked_s
            is_changed = self._change([*self._others(), (time_s, self.side.value)], time_s)
            if is_changed and time_s != picked_s and not first_s <= time_s <= last_s:
                self.status.value = "It has passed a neighbour: check the sides, or undo it."

    def _add(self, _: Any) -> None:
        if (picked_s := self.picked_s) is None:  # the first goes where the fields say
            self._change([(self.time.value, self.side.value)])
            return
        next_s = next((time for time, _ in self.contacts if time > picked_s), picked_s + GAP_AFTER_LAST_S)
        added_s = picked_s + min(next_s - picked_s, LONGEST_GAP_S) / 2
        if added_s - picked_s > MIN_APART_S:
            self._change([*self.contacts, (added_s, OTHER_SIDE[self.side.value])], added_s)

    def _delete(self, _: Any) -> None:
        self._change(self._others())

    def _others(self) -> list[Contact]:
        return [contact for i, contact in enumerate(self.contacts) if i != self.contact.index]

    def _change(self, contacts: list[Contact], near_s: float | None = None) -> bool:
        """False if it is refused."""
        before, picked_s = self.contacts, self.picked_s
        if not contacts and not before:
            return False
        self.show(contacts, near_s)
        if objection := self._edited(self.contacts):
            self.show(before, picked_s)
            self.status.value = f"Not changed: {objection}."
        elif len(self.contacts) < len(contacts):
            self.status.value = "The contact lies outside the window or the crop, so it is not listed."
        return not objection
