// Numbers and counts as a reader would write them.

const WHOLE = new Intl.NumberFormat("en-US", { maximumFractionDigits: 0 });
const SHORT = new Intl.NumberFormat("en-US", { maximumSignificantDigits: 3 });
const LONG = new Intl.NumberFormat("en-US", { maximumSignificantDigits: 6 });

export const whole = (value) => WHOLE.format(value);

export function number(value, precise = false) {
  const size = Math.abs(value);
  if (size < 1e-11) return "0";
  const plain = precise ? LONG : size >= 1000 ? WHOLE : SHORT;
  return (size < 1e-4 || size >= 1e9 ? value.toExponential(2) : plain.format(value)).replace("-", "−");
}

export const signed = (value) => (value >= 1e-11 ? "+" : "") + number(value);

export const counted = (count, one, many = `${one}s`) => `${whole(count)} ${count === 1 ? one : many}`;
