/** Draws results as bars, each as a share of C's rate. */
import type { Result } from "./report.ts";

const COLOURS = {
  floor: "#57606a",
  library: "#0969da",
  peer: "#afb8c1",
  bare: "#8c959f",
  earlier: "#9cc2f0",
};
const PANEL = { width: 400, height: 192 };
const LABEL_WIDTH = 135;
const BAR_WIDTH = 210;

function panel({ title, figures }: Result, scale: number): string {
  const bars = figures.map(({ subject, kind, ofC }, index) => {
    const y = 36 + index * 21;
    const width = (ofC ?? 0) * scale;
    const name = kind === "library" ? `@openpt/pty, ${subject}` : subject;
    return `<text x="${LABEL_WIDTH - 6}" y="${
      y + 12
    }" text-anchor="end">${name}</text>
<rect x="${LABEL_WIDTH}" y="${y}" width="${
      width.toFixed(1)
    }" height="16" fill="${COLOURS[kind]}"/>
<text x="${(LABEL_WIDTH + width + 5).toFixed(1)}" y="${y + 12}">${
      ofC?.toFixed(2) ?? "could not run"
    }</text>`;
  });
  return `<text x="12" y="24" font-size="14" font-weight="bold">${title}</text>\n${
    bars.join("\n")
  }`;
}

export function toChart(results: Result[]): string {
  const ratios = results.flatMap(({ figures }) =>
    figures.map(({ ofC }) => ofC ?? 0)
  );
  const scale = BAR_WIDTH / Math.max(1, ...ratios);
  const height = Math.ceil(results.length / 2) * PANEL.height + 24;
  const panels = results.map((result, index) =>
    `<g transform="translate(${index % 2 * PANEL.width} ${
      (index >> 1) * PANEL.height
    })">
${panel(result, scale)}
</g>`
  );
  return `<svg xmlns="http://www.w3.org/2000/svg" width="${
    2 * PANEL.width
  }" height="${height}" font-family="sans-serif" font-size="12" fill="#1f2328">
<rect width="100%" height="100%" fill="#fff"/>
${panels.join("\n")}
<text x="12" y="${height - 8}">Rate as a share of C's. Longer is faster.</text>
</svg>
`;
}
