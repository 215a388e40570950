/** The size of a random run. A file that calls this runs short in `npm test`, and long in `npm run test:faults`. */
export const shortOrLong = <T>(short: T, long: T): T => (process.env.DAYBOOK_SUITE === "faults" ? long : short);
