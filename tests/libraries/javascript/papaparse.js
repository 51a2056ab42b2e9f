import Papa from "papaparse";

const { data } = Papa.parse('name,count\n"Tea, green",2', { header: true, dynamicTyping: true });
console.log(data, Papa.unparse(data));
