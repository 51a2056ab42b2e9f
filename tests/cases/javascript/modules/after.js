console.log("after config");
export const afterConfig = true;
