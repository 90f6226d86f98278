/** The facts that hold at a step, under those that the step changed. */
class StateView {
  constructor() {
    this.matching = run.facts;
    this.shown = [];
    this.list = new List($("state"), 22, (first, end) => this.shown.slice(first, end).map((fact) => this.line(fact)));
    $("filter").addEventListener("input", () => {
      const wanted = $("filter").value.toLowerCase();
      this.matching = run.facts.filter((fact) => textOf(fact.text).toLowerCase().includes(wanted));
      this.show(this.step);
    });
  }

  /** How many times the fact has come or gone by the step. */
  flips(fact) {
    return fact.flips ? countUpTo(fact.flips, this.step) : 0;
  }

  show(step) {
    this.step = step;
    const [deleted, added, kept] = [[], [], []];
    for (const fact of this.matching) {
      const flips = this.flips(fact);
      const holds = Boolean(fact.initial) !== (flips % 2 === 1);
      if (flips && fact.flips[flips - 1] === step) (holds ? added : deleted).push(fact);
      else if (holds) kept.push(fact);
    }
    this.shown = deleted.concat(added, kept);
    const holding = added.length + kept.length;
    const which = this.matching.length < run.facts.length ? " matching" : "";
    $("fact-count").textContent = `${count(holding)}${which} ${holding === 1 ? "fact" : "facts"}`;
    this.list.show(this.shown.length);
  }

  line(fact) {
    const flips = this.flips(fact);
    const since = flips ? fact.flips[flips - 1] : undefined;
    const holds = Boolean(fact.initial) !== (flips % 2 === 1);
    const [change, sign] = since !== this.step ? ["kept", ""] : holds ? ["added", "+"] : ["deleted", "−"];
    const line = element("div", `fact ${change}`, element("span", "icon", sign), element("span", "text", textOf(fact.text)));
    line.title = textOf(fact.text);
    if (since < this.step) line.append(element("span", "when", `since step ${count(since)}`));
    return line;
  }
}
