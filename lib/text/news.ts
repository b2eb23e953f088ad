/**
 * Picks from a page's text what one reader has not had yet. A line that is
 * redrawn comes again.
 */
export class News {
  /** What the reader has had of each line that is still on the page. */
  #given: string[];

  constructor(other?: News) {
    this.#given = other ? [...other.#given] : [];
  }

  /** Takes text that has left the page, as `Page` passes it on. */
  ofGone(text: string, isTurn: boolean): string {
    const given = this.#given;
    let [news, at] = ["", 0];
    while (given.length > 0 && at < text.length) {
      const line = text.slice(
        at,
        at = text.indexOf("\n", at) + 1 || text.length,
      );
      if (line.endsWith("\n") || isTurn) news += addedTo(given.shift()!, line);
      // The rest of this wrapped line is still on the page.
      else if (given[0].startsWith(line)) {
        given[0] = given[0].slice(line.length);
      } else news += addedTo(given.splice(0, 1, "")[0], line);
    }
    if (isTurn) given.length = 0;
    return news + text.slice(at);
  }

  /** Takes the page's lines from `start` up to `end`, and with `keeps` notes them. */
  ofLines(
    lines: string[],
    start = 0,
    end = lines.length,
    keeps = true,
  ): string {
    let news = "";
    for (let at = start; at < end; at++) {
      news += addedTo(this.#given[at] ?? "", lines[at]);
      if (keeps) this.#given[at] = lines[at];
    }
    if (keeps && end === lines.length) this.#given.length = end;
    return news;
  }
}

function addedTo(earlier: string, line: string): string {
  return line.startsWith(earlier) ? line.slice(earlier.length) : line;
}
