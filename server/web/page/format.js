export const count = (value) => Math.round(value).toLocaleString("en");
export const share = (part, whole) => `${whole ? Math.round((100 * part) / whole) : 0}%`;

export function duration(seconds) {
  const [unit, size] = [["s", 1], ["ms", 1e-3], ["µs", 1e-6]].find(([, one]) => seconds >= one)
    ?? ["ns", 1e-9];
  return seconds ? `${Number((seconds / size).toPrecision(3))} ${unit}` : "0";
}

export const decimal = (value) => Number(value.toPrecision(3)).toLocaleString("en", { maximumSignificantDigits: 3 });
export const edgeName = ([u, v]) => `${u} – ${v}`;
