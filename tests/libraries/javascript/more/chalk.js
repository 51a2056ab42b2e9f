import chalk, { Chalk } from "chalk";

console.log(chalk.red("plain"), [new Chalk({ level: 1 }).red.bold("stop")]);
