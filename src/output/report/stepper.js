// @ts-check
// Steps the plant and the controllers of the report. Names only ever become text nodes.
"use strict";

/**
 * @typedef {object} Automaton
 * @property {string} name
 * @property {boolean} isPlant
 * @property {string[]} states
 * @property {number[]} marked
 * @property {number[]} alphabet
 * @property {[number, number][][]} transitions For each state, its (event, target) pairs.
 *
 * @typedef {{ name: string, controllable: boolean }} SystemEvent
 */

(() => {
  /** @param {string} id */
  const byId = (id) => /** @type {HTMLElement} */ (document.getElementById(id));

  /** @type {{ events: SystemEvent[], automata: Automaton[] }} */
  const { events, automata } = JSON.parse(byId("system").textContent ?? "");

  /** @type {{ event: number, states: number[] }[]} */
  const history = [{ event: -1, states: automata.map(() => 0) }];

  /**
   * For each automaton, its state after the event, or undefined if it blocks it.
   * @param {number} event
   * @returns {(number | undefined)[]}
   */
  const successors = (event) =>
    history[history.length - 1].states.map((state, index) => {
      const { alphabet, transitions } = automata[index];
      return alphabet.includes(event) ? transitions[state].find(([other]) => other === event)?.[1] : state;
    });

  const buttons = events.map(({ name, controllable }, event) => {
    const button = document.createElement("button");
    button.textContent = name;
    button.className = controllable ? "controllable" : "uncontrollable";
    button.addEventListener("click", () => {
      history.push({ event, states: /** @type {number[]} */ (successors(event)) });
      show();
    });
    return button;
  });

  /** @returns {void} */
  function showEvents() {
    /** @type {string[]} */
    const reasons = [];
    buttons.forEach((button, event) => {
      const next = successors(event);
      const blockers = automata.filter((_, index) => next[index] === undefined);
      const names = blockers.map(({ name }) => name).join(", ");
      const isImpossible = blockers.some(({ isPlant }) => isPlant);
      button.disabled = blockers.length > 0;
      button.dataset.status = isImpossible ? "impossible" : button.disabled ? "disabled" : "enabled";
      button.title = isImpossible ? "the plant cannot do this now" : button.disabled ? `disabled by ${names}` : "";
      if (button.dataset.status === "disabled") reasons.push(`${names} disables ${events[event].name}`);
    });
    byId("disabled").textContent = reasons.length > 0 ? reasons.join("; ") : "Nothing is disabled.";
  }

  /** @returns {void} */
  function show() {
    const { states } = history[history.length - 1];
    const before = history[Math.max(history.length - 2, 0)].states;
    const chips = automata.map(({ name, states: names }, index) => {
      const chip = document.createElement("span");
      chip.textContent = `${name}: ${names[states[index]]}`;
      chip.classList.toggle("moved", states[index] !== before[index]);
      for (const shape of document.querySelectorAll(`[data-automaton="${index}"] [data-state]`)) {
        shape.classList.toggle("current", shape.getAttribute("data-state") === String(states[index]));
      }
      return chip;
    });
    byId("states").replaceChildren(...chips);
    const isMarked = automata.every(({ marked }, index) => marked.includes(states[index]));
    const trace = history.slice(1).map(({ event }) => events[event].name);
    byId("trace").textContent = (trace.join(" ") || "At the start") + (isMarked ? " (marked)" : "");
    showEvents();
  }

  /** @param {number} length */
  const rewind = (length) => {
    history.length = Math.max(length, 1);
    show();
  };
  byId("events").replaceChildren(...buttons);
  byId("undo").addEventListener("click", () => rewind(history.length - 1));
  byId("reset").addEventListener("click", () => rewind(1));
  show();
})();
