import * as R from "ramda";

console.log(R.pipe(R.map(R.inc), R.splitEvery(2))([1, 2, 3]));
