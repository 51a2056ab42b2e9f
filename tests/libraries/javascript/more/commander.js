import { Command } from "commander";

const program = new Command("tool").option("-n, --count <number>", "how many", Number).argument("<name>");
console.log(program.parse(["-n", "2", "ada"], { from: "user" }).opts(), program.helpInformation());
