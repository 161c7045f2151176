"""A model, with a method for each command."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Literal

from typing_extensions import Unpack

from . import _native
from ._claims import Claims, Cover, Ignorable
from ._controllers import Certification, Localization, Reduction, Verification
from ._deployment import Code, Delays, Distribution, ScanChecks, wiring_keywords
from ._explanation import Explanation
from ._keywords import (
    Claim,
    Deploying,
    Distributing,
    Drawing,
    Ecc,
    FilePath,
    Format,
    Key,
    Limits,
    Marking,
    Name,
    Names,
    Quantifier,
    Reading,
    Search,
    exclusive,
    gather,
)
from ._picture import Picture
from ._result import Result
from ._simulator import Simulator
from ._supervisor import ControlData, Observation, Sensors, Supervisor
from ._text import Controllers, Spelled, handed


class Model:
    """Plants, specs and agents, from `load`, `parse` or `build`. It never changes.

    Every job takes the keywords of `Limits`. Wherever `controllers` are taken, they are files in
    any format; or results, the automata in them, those from `suploc.controller`, and `Text`.
    """

    def __init__(self, model: _native.Model) -> None:
        self._model = model

    @property
    def plants(self) -> list[str]:
        """The names of the plants. `draw(component=...)` shows one."""
        return self._model.plants()

    @property
    def specs(self) -> list[str]:
        """The names of the specs."""
        return self._model.specs()

    @property
    def agents(self) -> list[str]:
        """The names of the agents, in their order."""
        return self._model.agents()

    @property
    def events(self) -> list[str]:
        """The names of the events, in their order."""
        return self._model.events()

    def check(self, **limits: Unpack[Limits]) -> Result:
        """Runs the model's `expect` lines. The result is false if one fails."""
        return Result(self._model.job("check", gather(Limits, limits)))

    def explain(self, *events: Name, **limits: Unpack[Limits]) -> Explanation:
        """Finds the events that never occur, and the rules to blame; or explains just these."""
        return Explanation(self._model.job("explain", gather(Limits, limits, events=events)))

    def synthesize(self, **limits: Unpack[Limits]) -> Supervisor:
        """Synthesizes SUP, which may be empty."""
        outcome = self._model.job("synthesize", gather(Limits, limits))
        return Supervisor(outcome, self._model, limits)

    def control_data(self, agent: Name | None = None, **limits: Unpack[Limits]) -> ControlData:
        """Lists what SUP disables: of one agent's events, or of all."""
        return ControlData(self._model.job("control_data", gather(Limits, limits, agent=agent)))

    def reduce(self, *, fast: bool = False, **limits: Unpack[Limits]) -> Reduction:
        """Finds the smallest supervisor that controls the plant as SUP does.

        Args:
            fast: Take the first good result, with no search for a proof that it is the best.
        """
        return Reduction(self._model.job("reduce", gather(Limits, limits, fast=fast)), self._model)

    def localize(
        self,
        *,
        compare: bool = False,
        pareto: bool = False,
        why: Names | Mapping[Key, Names] = (),
        **search: Unpack[Search],
    ) -> Localization:
        """Splits SUP into one small controller for each agent, and checks them.

        It also takes the keywords of `Search`, such as `fast`, `minimize` and `marking`.

        Args:
            compare: Show the reduced supervisor beside them.
            pareto: List each agent's best pairs of foreign events and states.
            why: Agents, perhaps each with some of its foreign events. It shows the two strings that
                the agent would confuse without each.

        """
        exclusive(pareto=pareto, minimize=search.get("minimize"))
        keywords = gather(Search, search, compare=compare, pareto=pareto, why=why)
        return Localization(self._model.job("localize", keywords), self._model)

    def cover(
        self,
        agent: Name,
        *,
        cells: int | None = None,
        no_ecc: bool = False,
        ignore: Names = (),
        together: Sequence[Sequence[int]] = (),
        list: int | None = None,
        formula: bool = False,
        **reading: Unpack[Reading],
    ) -> Cover:
        """Searches for an agent's smallest control cover, or proves that there is none.

        It also takes the keywords of `Reading`.

        Args:
            cells: Accept any cover with at most this many cells.
            no_ecc: Do not require an ECC pair in a cell, which is (10).
            ignore: The controller must ignore these events.
            together: Sets of states of SUP, each of which must share a cell.
            list: List up to this many distinct covers.
            formula: Keep the problem, for `to_dimacs` and `to_smtlib`.
        """
        demands = dict(cells=cells, no_ecc=no_ecc, ignore=ignore, together=together)
        keywords = gather(Reading, reading, agent=agent, list=list, formula=formula, **demands)
        return Cover(self._model.job("cover", keywords), self._model)

    def certify(
        self,
        controllers: Controllers | None = None,
        *,
        no_ecc: bool = False,
        ecc: Ecc = "one",
        marking: Marking = "each",
        **limits: Unpack[Limits],
    ) -> Certification:
        """Decides whether controllers from anywhere are control equivalent to SUP.

        Args:
            controllers: Controllers or covers. By default, those in the model's own file.
            no_ecc, ecc, marking: For covers, as in `cover`.
        """
        reading = dict(no_ecc=no_ecc, ecc=ecc, marking=marking)
        keywords = gather(Limits, limits, controllers=handed(controllers), **reading)
        return Certification(self._model.job("certify", keywords))

    def verify(
        self,
        certificate: str | os.PathLike[str],
        *,
        controllers: Controllers | None = None,
        **limits: Unpack[Limits],
    ) -> Verification:
        """Rechecks a certificate, with no solver and no search.

        Args:
            certificate: Its text, which starts with `{`, or its file.
            controllers: Also check that these are exactly the certificate's.

        Raises:
            InvalidCertificate: If it does not prove what it claims.
        """
        is_text = isinstance(certificate, str) and certificate.lstrip().startswith("{")
        source = {"certificate" if is_text else "path": os.fspath(certificate)}
        keywords = gather(Limits, limits, controllers=handed(controllers), **source)
        return Verification(self._model.job("verify", keywords))

    def claims(
        self,
        claim: Claim | Sequence[Claim] = (),
        *,
        agent: Names = (),
        covers: Quantifier | None = None,
        cover: FilePath | Spelled | None = None,
        localized: bool = False,
        **reading: Unpack[Reading],
    ) -> Claims:
        """Judges the paper's claims, with evidence. It also takes the keywords of `Reading`.

        Args:
            claim: Judge only these claims.
            agent: Judge only for these agents.
            covers: Judge only over every cover, or only over some.
            cover: Judge the model's cover of this name, those in this file, or a result of `cover`.
            localized: Judge the covers of the controllers that `localize` finds.
        """
        exclusive(covers=covers, cover=cover, localized=localized)
        keywords = gather(Reading, reading, claim=claim, agent=agent, covers=covers)
        keywords["localized"] = localized
        if isinstance(cover, str):
            keywords["cover"] = cover
        else:
            keywords["controllers"] = handed(cover)
        return Claims(self._model.job("claims", keywords))

    def ignorable_events(self, agent: Names = (), **reading: Unpack[Reading]) -> Ignorable:
        """Says which events some agents or all can ignore, one at a time. It works at any size."""
        return Ignorable(self._model.job("ignorable_events", gather(Reading, reading, agent=agent)))

    def ecc_pairs(self, agent: Names = (), **reading: Unpack[Reading]) -> Result:
        """Lists the ECC pairs of some agents or all, with the strings behind (9)."""
        return Result(self._model.job("ecc_pairs", gather(Reading, reading, agent=agent)))

    def observe(
        self,
        *,
        events: Names | None = None,
        hide: Names | None = None,
        ambient: Literal["specs", "plant"] = "specs",
        **limits: Unpack[Limits],
    ) -> Observation:
        """Projects SUP, and checks observability, relative observability and normality.

        Args:
            events: The observed events.
            hide: Or else, observe all but these.
            ambient: The language C of relative observability.
        """
        exclusive(events=events, hide=hide)
        keywords = gather(Limits, limits, events=events, hide=hide, ambient=ambient)
        return Observation(self._model.job("observe", keywords), self._model)

    def sensors(
        self, candidates: Mapping[Key, int] | Names = (), **limits: Unpack[Limits]
    ) -> Sensors:
        """Finds the cheapest sensors to keep, so that SUP loses no behaviour.

        Args:
            candidates: The uncontrollable events and inputs that may go, perhaps each with the cost
                of its sensor. With none, they all may. The usual cost is 1. A plant's name, or
                `"on+off"`, makes one sensor of several.
        """
        names = [candidates] if isinstance(candidates, str | int) else candidates
        costs = names if isinstance(names, Mapping) else dict.fromkeys(names, 1)
        return Sensors(self._model.job("sensors", gather(Limits, limits, candidates=costs)))

    def delays(self, controllers: Controllers | None = None, **search: Unpack[Search]) -> Delays:
        """Says of each event that a controller hears whether it may arrive late.

        It certifies `controllers` first. With none, it judges those that `localize` finds. It also
        takes the keywords of `Search`, such as `depth`.
        """
        keywords = gather(Search, search, controllers=handed(controllers))
        return Delays(self._model.job("delays", keywords))

    def distribute(
        self,
        *,
        fast: bool = False,
        factored: bool = False,
        never_hear: Mapping[Key, Names] | None = None,
        why: Names | Mapping[Key, Names] = (),
        **placing: Unpack[Distributing],
    ) -> Distribution:
        """Puts the agents on nodes, with the links and locks that keep them right under any delay.

        It also takes the keywords of `Placing`, such as `nodes`, `pin` and `urgent`.

        Args:
            fast, factored, never_hear: As in `Search`.
            why: Locks, signals or nodes; or nodes, each with some signals that it hears. It shows
                what makes them needed.
        """
        search = dict(fast=fast, factored=factored, never_hear=never_hear, why=why)
        outcome = self._model.job("distribute", gather(Distributing, placing, **search))
        return Distribution(outcome, self._model)

    def draft_wiring(self, **limits: Unpack[Limits]) -> str:
        """A first wiring table, as CSV. It has no addresses or times yet."""
        return self._model.draft_wiring(gather(Limits, limits))

    def check_wiring(self, wiring: FilePath, **limits: Unpack[Limits]) -> ScanChecks:
        """Checks the commands that a table lets start by themselves. Give its file, or its text."""
        keywords = gather(Limits, limits, **wiring_keywords(wiring))
        return ScanChecks(self._model.job("check_wiring", keywords))

    def generate(
        self,
        language: Literal["c", "st"],
        controllers: Controllers | None = None,
        *,
        tables: bool = False,
        plcopen: Literal["escet", "beremiz"] = "escet",
        wiring: FilePath | None = None,
        **search: Unpack[Deploying],
    ) -> Code:
        """Writes each agent's controller, or each node's whole program, as C or Structured Text.

        It certifies `controllers` first. With none, it takes those that `localize` finds with the
        keywords of `Search`. For a model with variables or in CIF those are guards in the model's
        words, unless `tables` is set. `plcopen` is the form of the XML beside Structured Text.

        With `wiring`, `network` or a keyword of `Placing`, it writes whole programs. `wiring` is
        the table's file, or its text. Without it, every command waits for a request.
        """
        exclusive(controllers=controllers, wiring=wiring)
        keywords = gather(
            Deploying,
            search,
            language=language,
            controllers=handed(controllers),
            tables=tables,
            plcopen=plcopen,
            **wiring_keywords(wiring),
        )
        return Code(self._model.job("generate", keywords))

    def simulate(
        self, controllers: Controllers | None = None, **search: Unpack[Deploying]
    ) -> Simulator:
        """Starts the plant with `controllers`, with a network, or else with local controllers."""
        keywords = gather(Deploying, search, controllers=handed(controllers))
        return Simulator(self._model.simulate(keywords))

    def draw(
        self,
        component: Name | None = None,
        *,
        controller: Name | None = None,
        reduced: bool = False,
        communication: bool = False,
        delays: bool = False,
        cover: str | None = None,
        cells: Sequence[Sequence[int]] | None = None,
        controllers: Controllers | None = None,
        **drawing: Unpack[Drawing],
    ) -> Picture:
        """Draws SUP, or one of these. It also takes the keywords of `View` and of `Deploying`.

        Args:
            component: A plant or a spec.
            controller: The controller of this agent, or with this name.
            reduced: The reduced supervisor.
            communication: The agents, and the events that pass between them.
            delays: The same graph, with whether each link may be late.
            cover: SUP, coloured by the cover of this name, agent or file.
            cells: SUP, coloured by these sets of states, such as the cover of a `Ruling`.
            controllers: Take the controllers from these, and do not localize.
        """
        subjects = dict(component=component, controller=controller, cover=cover, cells=cells)
        exclusive(reduced=reduced, communication=communication or delays, **subjects)
        keywords = gather(Drawing, drawing, reduced=reduced, communication=communication)
        keywords.update(subjects, delays=delays, controllers=handed(controllers))
        return Picture(self._model.draw(keywords), self._model)

    def report(self, path: FilePath, **search: Unpack[Deploying]) -> list[Path]:
        """Writes one HTML page with the controllers, their pictures, a stepper and the claims."""
        return self._model.report(path, gather(Deploying, search))

    def to_text(self, to: Literal["slm", "cif", "json"] = "slm", **limits: Unpack[Limits]) -> str:
        """The model as text, with loops and templates expanded."""
        return self._model.to_text(gather(Limits, limits, to=to))

    def convert(
        self,
        path: FilePath,
        to: Format | None = None,
        *,
        controllers: Controllers | None = None,
        **limits: Unpack[Limits],
    ) -> list[Path]:
        """Writes the model in another format, and returns the files written.

        Args:
            path: A file; or a folder, where the format holds one automaton a file.
            to: The format, if the extension does not show it.
            controllers: Convert these, and not the model.
        """
        keywords = gather(Limits, limits, to=to, controllers=handed(controllers))
        return self._model.convert(path, keywords)

    def __repr__(self) -> str:
        parts = dict(plants=self.plants, specs=self.specs, agents=self.agents, events=self.events)
        sizes = ", ".join(f"{kind}={len(names)}" for kind, names in parts.items())
        return f"<suploc.Model {sizes}>"
