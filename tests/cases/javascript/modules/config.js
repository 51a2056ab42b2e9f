import { env } from "node:process";

export const { KEY } = env;
