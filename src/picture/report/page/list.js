/** A scrolling list of lines of one height, of which only those in view exist as elements. */
class List {
  /** Browsers limit an element's height, so a longer list scrolls faster than its scroll bar. */
  static TALLEST = 8_000_000;

  /** `draw(first, end)` gives the elements for that range of lines. */
  constructor(box, lineHeight, draw) {
    Object.assign(this, { box, lineHeight, draw, length: 0, offset: 0, scrolled: 0 });
    this.lines = element("div", "lines");
    this.view = element("div", "view", this.lines);
    this.extent = element("div", "", this.view);
    box.style.setProperty("--line", `${lineHeight}px`);
    box.append(this.extent);
    box.addEventListener("scroll", () => {
      if (box.scrollTop === this.scrolled) return;
      this.scrolled = box.scrollTop;
      this.offset = box.scrollTop * this.speed;
      this.paint();
    });
    new ResizeObserver(() => this.show(this.length)).observe(box);
  }

  /** Sets the number of lines, brings the line `focus` into view if there is one, and paints. */
  show(length, focus = -1) {
    const { box, lineHeight } = this;
    const whole = length * lineHeight;
    const extent = Math.min(whole, List.TALLEST);
    this.length = length;
    this.extent.style.height = `${extent}px`;
    this.height = box.clientHeight;
    this.view.style.height = `${Math.min(this.height, extent)}px`;
    this.speed = whole > extent ? (whole - this.height) / (extent - this.height) : 1;
    if (focus >= 0) {
      const margin = clamp(Math.floor(this.height / lineHeight / 4), 0, 4) * lineHeight;
      const top = focus * lineHeight;
      this.offset = clamp(this.offset, top + lineHeight + margin - this.height, top - margin);
    }
    this.offset = clamp(this.offset, 0, whole - this.height);
    box.scrollTop = this.offset / this.speed;
    this.scrolled = box.scrollTop;
    this.paint();
  }

  paint() {
    const first = Math.max(0, Math.floor(this.offset / this.lineHeight));
    const end = Math.min(this.length, Math.ceil((this.offset + this.height) / this.lineHeight));
    this.lines.style.transform = `translateY(${first * this.lineHeight - this.offset}px)`;
    this.lines.replaceChildren(...this.draw(first, Math.max(first, end)));
  }
}
