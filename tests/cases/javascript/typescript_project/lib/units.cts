const units: { name: string } = { name: "cm²" };
export = units;
