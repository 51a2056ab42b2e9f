import { spawn } from "node:child_process";
import { watch } from "node:fs";
import http from "node:http";

class Keeper extends http.Agent {}
for (const use of [() => spawn("ls"), () => http.get("/"), () => new Keeper(), () => watch("."), () => globalThis[process.argv[2]]]) {
  try {
    console.log(typeof use());
  } catch (error) {
    console.log(error.message);
  }
}
