/** The proleptic Gregorian calendar. Years are astronomical: 0 is 1 BC. Days count from 1970-01-01. */

export interface CivilDate {
  readonly year: number;
  readonly month: number;
  readonly day: number;
}

export const SECONDS_PER_DAY = 86_400;

/** Four centuries, after which the calendar repeats. */
export const DAYS_PER_ERA = 146_097;
/** Years are reckoned from March here, so that a leap day comes last. This is 0000-03-01. */
const FIRST_ERA = -719_468;

export function daysFromCivil(year: number, month: number, day: number): number {
  const years = month <= 2 ? year - 1 : year;
  const leapDays = Math.floor(years / 4) - Math.floor(years / 100) + Math.floor(years / 400);
  return FIRST_ERA + years * 365 + leapDays + Math.floor((153 * ((month + 9) % 12) + 2) / 5) + day - 1;
}

export function civilFromDays(days: number): CivilDate {
  const era = Math.floor((days - FIRST_ERA) / DAYS_PER_ERA);
  const ofEra = days - FIRST_ERA - era * DAYS_PER_ERA;
  const century = Math.floor((4 * ofEra + 3) / DAYS_PER_ERA);
  const ofCentury = ofEra - century * 36_524;
  const years = Math.floor((4 * ofCentury + 3) / 1461);
  const ofYear = ofCentury - Math.floor((1461 * years) / 4);
  const months = Math.floor((5 * ofYear + 2) / 153);
  return {
    year: era * 400 + century * 100 + years + (months >= 10 ? 1 : 0),
    month: ((months + 2) % 12) + 1,
    day: ofYear - Math.floor((153 * months + 2) / 5) + 1,
  };
}

export function daysInMonth(year: number, month: number): number {
  if (month === 2) return year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0) ? 29 : 28;
  return month === 4 || month === 6 || month === 9 || month === 11 ? 30 : 31;
}

/** Rounds toward minus infinity, as splitting an instant before 1970 into days needs. The divisor is positive. */
export function floorDivide(value: bigint, divisor: bigint): bigint {
  const quotient = value / divisor;
  return value < 0n && quotient * divisor !== value ? quotient - 1n : quotient;
}
