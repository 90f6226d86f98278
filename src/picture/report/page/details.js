/** What happened at a step, and between it and the next. */
class DetailsView {
  static ENTRIES = 50;

  show(step) {
    const entries = between(run.entries, step, step);
    const lines = entries.slice(0, DetailsView.ENTRIES).map((entry) => this.line(entry));
    if (entries.length > lines.length) lines.push(element("p", "note", `and ${count(entries.length - lines.length)} more`));
    if (step === 0) lines.unshift(element("p", "note", "The problem's tasks and facts, before any step."));
    if (step === run.steps) lines.push(element("p", "note", `${run.outcome}: ${run.verdict}`));
    $("details-title").textContent = step === 0 ? "Start" : `Step ${count(step)}`;
    $("details").replaceChildren(...lines);
  }

  line(entry) {
    const notes = (entry.notes ?? []).slice(0, DetailsView.ENTRIES).map((note) => element("div", "note", textOf(note)));
    const words = element("div", "", element("div", "text", textOf(entry.text)), ...notes);
    return element("div", "entry", element("span", `tag ${markOf(entry)}`, entry.kind), words);
  }
}
