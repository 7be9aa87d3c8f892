// Draws, one on each line:  node draw.js LAW SIZE SEED
const [law, size, seed] = process.argv.slice(2);

const laws = {
  exponential: () => () => -Math.log1p(-Math.random()),
  binomial: () => require("@stdlib/random-base-binomial").factory(20, 0.5, { seed: Number(seed) + 1 }),
};

const draw = laws[law]();
console.log(Array.from({ length: Number(size) }, () => draw()).join("\n"));
