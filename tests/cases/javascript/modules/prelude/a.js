console.log("printed at build time", process.env.KEY);
function greet() { // eslint-disable-line no-unused-vars
  return "from a preload";
}
