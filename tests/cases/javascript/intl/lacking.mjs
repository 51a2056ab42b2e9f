for (const number of [1234.5, 2]) console.log(number.toLocaleString(process.argv[2]));
