#!/usr/bin/env node
import { main } from '../lib/command/main.js';

await main(process.argv.slice(2));
