// Loaded before a program, to have it say at its end what it used, over all its threads.
process.on('exit', () => process.stderr.write(`\n${JSON.stringify(process.resourceUsage())}`));
