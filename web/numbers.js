// Numbers as people read them.

/**
 * @param {number} value
 * @param {number} digits
 */
function significant(value, digits) {
  return String(Number(value.toPrecision(digits)));
}

/**
 * @param {number} value
 * @param {string} unit
 * @param {number} digits
 */
function withPrefix(value, unit, digits) {
  if (value >= 1e6) return `${significant(value / 1e6, digits)} M${unit}`;
  if (value >= 1e3) return `${significant(value / 1e3, digits)} k${unit}`;
  return `${significant(value, digits)} ${unit}`;
}

/** @param {number} rateBps */
export function rate(rateBps) {
  return withPrefix(rateBps, "bit/s", 4);
}

/** @param {number} hz */
export function frequency(hz) {
  return withPrefix(hz, "Hz", 4);
}

/** @param {number} metres */
export function length(metres) {
  if (metres < 0.001) return `${(metres * 1e3).toFixed(2)} mm`;
  if (metres < 0.01) return `${(metres * 1e3).toFixed(1)} mm`;
  if (metres < 1) return `${(metres * 1e2).toFixed(1)} cm`;
  return `${metres.toFixed(2)} m`;
}

/** @param {number} share */
export function percent(share) {
  return `${significant(100 * share, share < 0.1 ? 2 : 3)} %`;
}

/**
 * With a true minus sign, and none before a zero.
 * @param {number} value
 * @param {number} decimals
 */
export function fixed(value, decimals) {
  const digits = Math.abs(value).toFixed(decimals);
  return value < 0 && Number(digits) > 0 ? `−${digits}` : digits;
}

/** @param {number} amplitude */
export function decibels(amplitude) {
  return 20 * Math.log10(amplitude);
}

/**
 * @param {number} number
 * @param {string} noun
 */
export function count(number, noun) {
  return `${number.toLocaleString("en")} ${noun}${number === 1 ? "" : "s"}`;
}
