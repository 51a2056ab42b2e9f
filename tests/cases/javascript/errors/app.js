import { fail } from "./fail.js";

const ways = {
  throws: fail,
  rejects: () => void Promise.reject(new TypeError("nobody caught this")),
  timer: () => setTimeout(() => [1].forEach(fail)),
  value: () => Promise.reject({ status: 4 }),
  exits: () => process.exit(process.argv[3]),
  hangs: () => new Promise(() => {}),
};
process.stdout.write("before\n");
await ways[process.argv[2]]();
