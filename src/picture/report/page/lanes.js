/** The timeline: a lane for what came from outside, one for each top-level task, and one for each monitor. */
class LanesView {
  /** A step of at least this many pixels has room for a name. */
  static NAMED = 36;
  /** About how many pixels a letter takes. */
  static LETTER = 7.5;
  /** The fewest steps that zooming in leaves in view. */
  static FEWEST = 4;

  constructor(goTo) {
    this.lanes = [];
    const outside = run.entries.filter((entry) => markOf(entry) === "event");
    if (outside.length) this.lanes.push({ name: "events", kind: "outside", entries: outside });
    this.laneOfTop = new Map();
    for (let top = 0; top < run.rows.length; top = ends[top]) {
      this.laneOfTop.set(top, this.lanes.length);
      this.lanes.push({ row: run.rows[top], kind: "task", entries: [] });
    }
    for (const entry of run.entries) {
      if (entry.row !== undefined) this.lanes[this.laneOfTop.get(tops[entry.row])].entries.push(entry);
    }
    this.addMonitors();

    /** The steps in view are `first` to `first + width - 1`. Step 0 has a place, for what comes before step 1. */
    this.first = 0;
    this.width = run.steps < 24 ? run.steps + 1 : 14;
    const longest = this.lanes.reduce((most, lane) => Math.max(most, (lane.name ?? textOf(lane.row.text)).length), 8);
    this.namesWidth = Math.min(longest * 8 + 28, innerWidth / 5);
    $("lanes-panel").style.setProperty("--names", `${this.namesWidth}px`);
    $("lanes").style.setProperty("--lanes", this.lanes.length);
    this.list = new List($("lanes"), 28, (first, end) => this.draw(this.lanes.slice(first, end)));
    $("zoom-in").addEventListener("click", () => this.zoom(1 / 2));
    $("zoom-out").addEventListener("click", () => this.zoom(2));
    $("zoom-all").addEventListener("click", () => this.zoom(Infinity));
    $("lanes").addEventListener("click", (event) => {
      const strip = event.target.closest(".strip")?.getBoundingClientRect();
      const clicked = event.target.closest(".mark.event")?.dataset.step;
      if (strip) goTo(Number(clicked ?? this.first + Math.floor((event.clientX - strip.left) / this.scale)));
    });
  }

  /** The monitors of one constraint on one literal share a lane. */
  addMonitors() {
    const shared = new Map();
    for (const span of run.monitors) {
      const key = `${span.literal} ${span.constraint}`;
      if (!shared.has(key)) {
        shared.set(key, []);
        const [name, about] = [textOf(span.literal), textOf(span.constraint)];
        this.lanes.push({ name, about, kind: "monitor", spans: shared.get(key) });
      }
      shared.get(key).push(span);
    }
  }

  zoom(factor) {
    const width = Math.min(Math.max(Math.round(this.width * factor), LanesView.FEWEST), run.steps + 1);
    this.first = Math.round(this.step - ((this.step - this.first) * width) / this.width);
    this.width = width;
    this.show(this.step);
  }

  show(step) {
    this.step = step;
    const margin = Math.floor(this.width / 5);
    this.first = clamp(this.first, step + margin + 1 - this.width, step - margin);
    this.first = clamp(this.first, 0, run.steps + 1 - this.width);
    this.list.show(this.lanes.length, this.laneOfTop.get(tops[focusOf(step)]) ?? -1);
  }

  draw(lanes) {
    this.scale = Math.max($("lanes").clientWidth - this.namesWidth - 24, 1) / this.width;
    this.drawRuler();
    return lanes.map((lane) => {
      const name = lane.name ?? rowText(lane.row, this.step);
      const marks = lane.spans ? this.spans(lane) : this.marks(lane.entries);
      const cursor = this.place(element("div", "cursor"), this.step, this.step + 1);
      const heading = element("div", "name", name);
      heading.title = lane.about ?? name;
      const line = element("div", `lane ${lane.kind}`, heading, element("div", "strip", cursor, ...marks));
      line.classList.toggle("future", lane.row?.born > this.step);
      return line;
    });
  }

  drawRuler() {
    const power = 10 ** Math.floor(Math.log10(Math.max(1, 56 / this.scale)));
    const stride = power * [1, 2, 5, 10].find((factor) => factor * power * this.scale >= 56 || factor === 10);
    const ticks = [];
    for (let step = Math.ceil(this.first / stride) * stride; step < this.first + this.width; step += stride) {
      const tick = element("span", step === this.step ? "tick current" : "tick", count(step));
      tick.style.left = `${(step + 0.5 - this.first) * this.scale}px`;
      ticks.push(tick);
    }
    $("ruler").replaceChildren(element("div", "strip", ...ticks));
  }

  place(box, from, to) {
    const [left, right] = [from, to].map((step) => clamp(step - this.first, 0, this.width) * this.scale);
    box.style.left = `${left}px`;
    box.style.width = `${right - left}px`;
    return box;
  }

  /** Joins pieces of one kind that would be too close to tell apart, so their number is bounded by the pixels. */
  merge(pieces, gap) {
    const [open, merged] = [new Map(), []];
    for (const piece of pieces) {
      const last = open.get(piece.kind);
      if (last && (piece.from - last.to) * this.scale < gap(piece)) {
        last.to = Math.max(last.to, piece.to);
      } else {
        open.set(piece.kind, piece);
        merged.push(piece);
      }
    }
    return merged;
  }

  marks(entries) {
    const pieces = between(entries, this.first, this.first + this.width - 1).map((entry) => {
      const kind = markOf(entry);
      // What comes from outside, and being stuck, fall between two steps.
      const isPoint = kind === "event" || entry.kind === "stuck";
      const from = entry.step + (isPoint ? 1 : 0);
      const look = `${kind}${isPoint ? " point" : ""}${entry.step > this.step ? " future" : ""}`;
      return { kind: look, from, to: entry.step + 1, isPoint, entry };
    });
    const gap = (piece) => (piece.isPoint ? 3 : this.scale < 4 ? 2 : 0);
    return this.merge(pieces, gap).map(({ kind, from, to, isPoint, entry }) => {
      const mark = this.place(element("div", `mark ${kind}`), from, isPoint ? from : to);
      mark.title = `step ${count(entry.step)}: ${entry.kind} ${textOf(entry.text)}`;
      mark.dataset.step = entry.step;
      if (!isPoint && this.scale >= LanesView.NAMED) mark.append(this.caption(entry));
      if (this.scale < 12) mark.classList.add("narrow");
      return mark;
    });
  }

  caption(entry) {
    if (entry.kind === "reduce") return textOf(entry.notes[0]);
    if (["replace", "finish"].includes(entry.kind)) return entry.kind;
    const call = textOf(entry.text).slice(1, -1);
    return call.length * LanesView.LETTER < this.scale ? call : call.split(" ", 1)[0];
  }

  /** A monitor is live from the end of the step that starts it to the end of the step that ends it. */
  spans(lane) {
    const pieces = [];
    for (const span of lane.spans) {
      const bounds = [span.from, ...(span.flips ?? []), span.to ?? run.steps];
      for (let index = 0; index + 1 < bounds.length; index++) {
        const [from, to] = [bounds[index] + 1, bounds[index + 1] + 1];
        if (to < this.first || from > this.first + this.width || (from === to && span.flips && index % 2 === 0)) continue;
        pieces.push({ kind: index % 2 ? "violated" : "watch", from, to });
      }
    }
    pieces.sort((a, b) => a.from - b.from);
    return this.merge(pieces, () => 2).map(({ kind, from, to }) => {
      const caption = kind === "watch" ? lane.about : "violated";
      const mark = this.place(element("div", `mark span ${kind}`), from, to);
      mark.title = `${caption}, after step ${count(from - 1)} until step ${count(to - 1)}`;
      if ((to - from) * this.scale >= LanesView.NAMED) mark.append(caption);
      mark.classList.toggle("future", from > this.step + 1);
      return mark;
    });
  }
}
