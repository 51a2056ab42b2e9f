import { existsSync, readFileSync } from "fs";

for (const path of process.argv.slice(2)) {
  try {
    console.log(path, existsSync(path), readFileSync(path, { encoding: "utf-8" }).trim());
  } catch (error) {
    console.log(error.message);
  }
}
