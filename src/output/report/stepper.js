// @ts-check
// Steps the plant and the controllers of the report. Names only ever become text nodes.
"use strict";

/**
 * @typedef {"Add" | "Subtract" | "Multiply" | "Divide" | "Remainder"} Operator
 * @typedef {"Equal" | "Unequal" | "Less" | "AtMost" | "Greater" | "AtLeast"} Comparison
 * @typedef {{ 0: "number", 1: string } | { 0: "is", 1: number, 2: number } | { 0: "value", 1: number, 2: string }
 *   | { 0: "not", 1: Expr } | { 0: "all" | "any", 1: Expr[] } | { 0: "compare", 1: Comparison, 2: [Expr, Expr] }
 *   | { 0: "arithmetic", 1: Expr, 2: [Operator, Expr][] } | { 0: "if", 1: [Expr, Expr][], 2: Expr }
 *   | { 0: "named", 1: number }} Expr An array. JSDoc allows no recursive tuple types.
 * @typedef {[slot: number, value: Expr][]} Updates
 * @typedef {[least: bigint, most: bigint]} Bounds
 * @typedef {(slot: number) => [number, number]} Reader The least and most index that a slot may hold.
 *
 * @typedef {{ name: string, least: string, size: number, names: string[] | null, initial: [number, number] }} Slot
 * @typedef {{ isNeeded: boolean, steps: [guard: Expr, updates: Updates, fault: Expr][] }} Part
 * @typedef {{ slot: number, index: number, left: number }} Start
 * @typedef {{ offered: Expr, parts: Part[] }} Action
 * @typedef {{ name: string, controllable: boolean } & ({ start: Start } | { action: Action })} SystemEvent
 * @typedef {{ name: string, marked: number[], alphabet: number[], transitions: [event: number, target: number][][] }} Plain
 * @typedef {{ name: string, marked: Expr, trackers: Slot[], reactions: Record<number, [Expr, Updates] | undefined> }} Factored
 *
 * @typedef {object} System
 * @property {Slot[]} slots If some are open, the last counts those that have no value yet.
 * @property {number[]} shown
 * @property {number[]} open The slots that get their initial values from the first events.
 * @property {number[]} usualStart
 * @property {Expr} canStart
 * @property {Expr} possible
 * @property {Expr} marked
 * @property {Expr[]} definitions
 * @property {SystemEvent[]} events
 * @property {(Plain | Factored)[]} controllers Their trackers are numbered on from the slots.
 *
 * @typedef {{ event: number, plant: number[], controllers: number[][] }} Position
 */

(() => {
  /** With more events, those that the plant cannot do are hidden until they are searched for. */
  const FEW_EVENTS = 40;
  const LONGEST_TRACE = 30;
  const MOST_REASONS = 8;

  /** @type {(id: string) => HTMLElement} */
  const byId = (id) => /** @type {HTMLElement} */ (document.getElementById(id));

  /** @type {System} */
  const system = JSON.parse(byId("system").textContent ?? "");
  const { slots, open, events, controllers } = system;

  // Expressions, as in model/expr.rs. They are evaluated over bounds, as the start needs that while
  // some slots have no value. Exact indices give an exact value.

  /** @type {(must: boolean, may: boolean) => Bounds} */
  const truth = (must, may) => [must ? 1n : 0n, may ? 1n : 0n];
  /** @type {(...values: bigint[]) => Bounds} */
  const hull = (...values) => [values.reduce((x, y) => (y < x ? y : x)), values.reduce((x, y) => (y > x ? y : x))];
  /** @type {(...values: bigint[]) => bigint} */
  const largest = (...values) => hull(...values.flatMap((value) => [value, -value]))[1];

  /** @type {Record<Operator, (x: bigint, y: bigint) => bigint>} */
  const operators = {
    Add: (x, y) => x + y,
    Subtract: (x, y) => x - y,
    Multiply: (x, y) => x * y,
    Divide: (x, y) => (y === 0n ? 0n : (x - operators.Remainder(x, y)) / y),
    Remainder: (x, y) => (y === 0n ? 0n : ((x % y) + largest(y)) % y),
  };

  /** @type {Record<Comparison, (gap: bigint) => boolean>} */
  const comparisons = {
    Equal: (gap) => gap === 0n,
    Unequal: (gap) => gap !== 0n,
    Less: (gap) => gap < 0n,
    AtMost: (gap) => gap <= 0n,
    Greater: (gap) => gap > 0n,
    AtLeast: (gap) => gap >= 0n,
  };

  /** @type {(operator: Operator, left: Bounds, right: Bounds) => Bounds} */
  const calculate = (operator, [a, b], [c, d]) => {
    const apply = operators[operator];
    if (a === b && c === d) return hull(apply(a, c));
    if (operator === "Remainder") {
      const most = largest(c, d, 1n) - 1n;
      return [0n, a >= 0n && b < most ? b : most];
    }
    if (operator === "Divide" && c <= 0n && d >= 0n) return [-largest(a, b), largest(a, b)];
    return hull(apply(a, c), apply(a, d), apply(b, c), apply(b, d));
  };

  /** @type {(expr: Expr, read: Reader) => Bounds} */
  const bounds = (expr, read) => {
    switch (expr[0]) {
      case "number":
        return hull(BigInt(expr[1]));
      case "is": {
        const [low, high] = read(expr[1]);
        return truth(low === expr[2] && high === expr[2], low <= expr[2] && expr[2] <= high);
      }
      case "value":
        return hull(...read(expr[1]).map((index) => BigInt(index) + BigInt(expr[2])));
      case "not": {
        const [low, high] = bounds(expr[1], read);
        return [1n - high, 1n - low];
      }
      case "all":
      case "any": {
        const decisive = expr[0] === "all" ? 0n : 1n;
        let isOpen = false;
        for (const part of expr[1]) {
          const [low, high] = bounds(part, read);
          if (low !== high) isOpen = true;
          else if (low === decisive) return [low, high];
        }
        return isOpen ? [0n, 1n] : hull(1n - decisive);
      }
      case "compare": {
        const [low, high] = calculate("Subtract", bounds(expr[2][0], read), bounds(expr[2][1], read));
        const answers = [low, high, low < 0n && high > 0n ? 0n : low].map(comparisons[expr[1]]);
        return truth(answers.every(Boolean), answers.some(Boolean));
      }
      case "arithmetic":
        return expr[2].reduce((left, [sign, right]) => calculate(sign, left, bounds(right, read)), bounds(expr[1], read));
      case "if": {
        /** @type {bigint[]} */
        const values = [];
        for (const [condition, value] of expr[1]) {
          const [must, may] = bounds(condition, read);
          if (may) values.push(...bounds(value, read));
          if (must) return hull(...values);
        }
        return hull(...values, ...bounds(expr[2], read));
      }
      case "named":
        return bounds(system.definitions[expr[1]], read);
    }
  };

  /** @type {(plant: number[], trackers?: number[]) => Reader} */
  const reader = (plant, trackers = []) => (slot) => {
    const index = slot < plant.length ? plant[slot] : trackers[slot - plant.length];
    return [index, index];
  };
  /** @type {(condition: Expr, read: Reader) => boolean} */
  const holds = (condition, read) => bounds(condition, read)[1] !== 0n;
  /** @type {(value: Expr, read: Reader, slot: Slot) => number | undefined} */
  const indexIn = (value, read, { least, size }) => {
    const index = Number(bounds(value, read)[0] - BigInt(least));
    return index >= 0 && index < size ? index : undefined;
  };

  // What an event does, as in model/semantics.rs and model/control.rs.

  /** @type {(plant: number[]) => number[]} */
  const stillOpen = (plant) => (open.length > 0 ? open.slice(open.length - plant[plant.length - 1]) : []);

  /**
   * Undefined if the plant cannot do the event.
   * @type {(plant: number[], event: SystemEvent) => number[] | undefined}
   */
  const plantAfter = (plant, event) => {
    const [next, read, countdown] = [[...plant], reader(plant), stillOpen(plant).length];
    if ("start" in event) {
      const { slot, index, left } = event.start;
      if (left !== countdown) return undefined;
      [next[slot], next[next.length - 1]] = [index, left - 1];
      const [unknown, known] = [new Set(stillOpen(next)), reader(next)];
      return holds(system.canStart, (it) => (unknown.has(it) ? slots[it].initial : known(it))) ? next : undefined;
    }
    if (countdown > 0 || !holds(event.action.offered, read)) return undefined;
    let isFaulty = false;
    for (const { isNeeded, steps } of event.action.parts) {
      const step = steps.find(([guard]) => holds(guard, read));
      if (!step && isNeeded) return undefined;
      if (!step) continue;
      for (const [slot, value] of step[1]) next[slot] = indexIn(value, read, slots[slot]) ?? plant[slot];
      isFaulty ||= holds(step[2], read);
    }
    return isFaulty || holds(system.possible, reader(next)) ? next : undefined;
  };

  /**
   * Undefined if the controller disables the event.
   * @type {(controller: Plain | Factored, plant: number[], state: number[], event: number) => number[] | undefined}
   */
  const controllerAfter = (controller, plant, state, event) => {
    if ("transitions" in controller) {
      if (!controller.alphabet.includes(event)) return state;
      return controller.transitions[state[0]].find(([other]) => other === event)?.slice(1);
    }
    const reaction = controller.reactions[event];
    if (!reaction) return state;
    const [next, read] = [[...state], reader(plant, state)];
    if (!holds(reaction[0], read)) return undefined;
    for (const [slot, value] of reaction[1]) {
      const index = indexIn(value, read, controller.trackers[slot - slots.length]);
      if (index === undefined) return undefined;
      next[slot - slots.length] = index;
    }
    return next;
  };

  /**
   * With neither blockers nor a next position, the plant cannot do the event.
   * @type {(from: Position, event: number) => { next?: Position, blockers: string[] }}
   */
  const attempt = (from, event) => {
    const plant = plantAfter(from.plant, events[event]);
    if (!plant) return { blockers: [] };
    const states = controllers.map((it, index) => controllerAfter(it, from.plant, from.controllers[index], event));
    const blockers = controllers.filter((_, index) => !states[index]).map(({ name }) => name);
    if (blockers.length > 0) return { blockers };
    return { next: { event, plant, controllers: /** @type {number[][]} */ (states) }, blockers };
  };

  /** @type {(position: Position) => boolean} */
  const isMarked = ({ plant, controllers: states }) =>
    stillOpen(plant).length === 0 &&
    holds(system.marked, reader(plant)) &&
    controllers.every((it, index) =>
      "transitions" in it ? it.marked.includes(states[index][0]) : holds(it.marked, reader(plant, states[index])),
    );

  // The page.

  /** @type {(list: Slot[]) => number[]} */
  const initial = (list) => list.map((slot) => slot.initial[0]);
  /** @type {Position[]} */
  const history = [
    { event: -1, plant: initial(slots), controllers: controllers.map((it) => ("trackers" in it ? initial(it.trackers) : [0])) },
  ];
  const now = () => history[history.length - 1];
  const filter = /** @type {HTMLInputElement} */ (byId("filter"));
  /** @type {(name: string) => boolean} */
  const isSought = (name) => name.toLowerCase().includes(filter.value.trim().toLowerCase());

  /** @type {(event: number) => boolean} */
  const take = (event) => {
    const { next } = attempt(now(), event);
    if (next) history.push(next);
    return next !== undefined;
  };

  /** @type {(element: HTMLElement, act: () => unknown) => void} */
  const onClick = (element, act) =>
    element.addEventListener("click", () => {
      act();
      show();
    });

  const buttons = events.map(({ name, controllable }, event) => {
    const button = document.createElement("button");
    button.textContent = name;
    button.className = controllable ? "controllable" : "uncontrollable";
    onClick(button, () => take(event));
    return button;
  });

  /** @returns {void} */
  function showEvents() {
    /** @type {string[]} */
    const reasons = [];
    const isCrowded = events.length > FEW_EVENTS && filter.value.trim() === "";
    buttons.forEach((button, event) => {
      const { next, blockers } = attempt(now(), event);
      const [names, isImpossible] = [blockers.join(", "), !next && blockers.length === 0];
      button.disabled = !next;
      button.dataset.status = next ? "enabled" : isImpossible ? "impossible" : "disabled";
      button.title = next ? "" : isImpossible ? "the plant cannot do this now" : `disabled by ${names}`;
      button.hidden = !isSought(events[event].name) || (isImpossible && (isCrowded || "start" in events[event]));
      if (blockers.length > 0 && !button.hidden) reasons.push(`${names} disables ${events[event].name}`);
    });
    const more = reasons.splice(MOST_REASONS).length;
    if (more > 0) reasons.push(`and ${more} more: point at an event, or filter`);
    byId("disabled").textContent = reasons.join("; ") || (filter.value ? "" : "Nothing is disabled.");
  }

  /** @type {(slot: Slot, index: number) => string} */
  const valueName = ({ names, least }, index) => names?.[index] ?? String(BigInt(least) + BigInt(index));

  /** @type {(position: Position) => string[]} */
  const describe = ({ plant, controllers: states }) => {
    const unknown = new Set(stillOpen(plant));
    const varying = system.shown.filter((slot) => slots[slot].size > 1);
    return [
      ...varying.map((slot) => `${slots[slot].name}: ${unknown.has(slot) ? "?" : valueName(slots[slot], plant[slot])}`),
      ...controllers.flatMap((it, index) => {
        if ("transitions" in it) return it.transitions.length > 1 ? [`${it.name}: ${states[index][0]}`] : [];
        return it.trackers.map((slot, tracker) => `${it.name}: ${slot.name} = ${valueName(slot, states[index][tracker])}`);
      }),
    ];
  };

  /** @returns {void} */
  function showStates() {
    const before = describe(history[Math.max(history.length - 2, 0)]);
    const hasRun = history.length - 1 !== open.length;
    const chips = describe(now()).map((text, index) => {
      const chip = document.createElement("span");
      chip.textContent = text;
      chip.hidden = !isSought(text);
      chip.classList.toggle("moved", hasRun && text !== before[index]);
      return chip;
    });
    byId("states").replaceChildren(...chips);
    for (const figure of document.querySelectorAll("figure")) {
      const state = now().controllers[Number(figure.dataset.controller)] ?? [];
      for (const shape of figure.querySelectorAll("ellipse")) {
        const { tracker, state: value } = shape.dataset;
        if (tracker) shape.classList.toggle("current", state[Number(tracker)] === Number(value));
      }
    }
  }

  /** @returns {void} */
  function show() {
    const [waiting] = stillOpen(now().plant);
    const trace = history.slice(1 + open.length).map(({ event }) => events[event].name);
    if (trace.length > LONGEST_TRACE) trace.splice(0, trace.length - LONGEST_TRACE, "…");
    const start = waiting === undefined ? "At the start" : `Choose the initial value of ${slots[waiting].name}`;
    byId("trace").textContent = (trace.join(" ") || start) + (isMarked(now()) ? " (marked)" : "");
    byId("choose").hidden = open.length === 0 || waiting !== undefined;
    byId("finish").hidden = waiting === undefined;
    showStates();
    showEvents();
  }

  const reset = () => {
    history.length = 1;
    system.usualStart.every(take);
  };
  byId("events").replaceChildren(...buttons);
  byId("stepper").classList.toggle("crowded", events.length > FEW_EVENTS);
  onClick(byId("undo"), () => history.length > 1 && history.pop());
  onClick(byId("reset"), reset);
  onClick(byId("choose"), () => history.splice(1));
  onClick(byId("finish"), () => {
    let hasMoved = true;
    while (hasMoved) hasMoved = events.some((event, number) => "start" in event && take(number));
  });
  filter.addEventListener("input", show);
  reset();
  show();

  /** @type {(hash: string) => void} */
  const unfold = (hash) => document.getElementById(hash.slice(1))?.setAttribute("open", "");
  for (const link of document.querySelectorAll("a")) link.addEventListener("click", () => unfold(link.hash));
  unfold(location.hash);
  addEventListener("beforeprint", () => {
    for (const details of document.querySelectorAll("details")) details.open = true;
  });
})();
