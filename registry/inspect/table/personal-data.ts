import type { ScannerSignal } from '../../formats/stored/inspection-schemas.ts';

interface PersonalDataKind {
  id: string;
  description: string;
  /** Tried against the column's name, as lower-case words joined by `_`. */
  name: RegExp;
  value?: (text: string) => boolean;
}

function passesLuhn(digits: string): boolean {
  const sum = [...digits].reverse().reduce((total, digit, index) => {
    const value = Number(digit) * (index % 2 === 1 ? 2 : 1);
    return total + (value > 9 ? value - 9 : value);
  }, 0);
  return sum % 10 === 0;
}

export const PERSONAL_DATA_KINDS: readonly PersonalDataKind[] = [
  {
    id: 'EMAIL_ADDRESS',
    description: 'Email addresses.',
    name: /(^|_)e_?mail(_address)?(_?\d)?$/,
    value: (text) => /^[\w.+-]+@[\w-]+(\.[\w-]+)+$/.test(text),
  },
  {
    id: 'PHONE_NUMBER',
    description: 'Telephone numbers.',
    name: /(^|_)((tele|cell)?phone|mobile|fax)(_(number|no))?(_?\d)?$/,
    value: (text) => /^(\+\d(?:[ ().-]{0,2}\d){8,14}|\(\d{3}\) ?\d{3}-\d{4}|\d{3}-\d{3}-\d{4})$/.test(text),
  },
  {
    id: 'PERSON_NAME',
    description: "People's names.",
    name: /(^|_)(first|last|full|given|family|middle|maiden|sur|patient|employee|contact)_?name$/,
  },
  {
    id: 'POSTAL_ADDRESS',
    description: 'Street addresses.',
    name: /^(address|street)(_line)?(_?\d)?$|(home|street|postal|mailing|billing|shipping)_address/,
  },
  { id: 'BIRTH_DATE', description: 'Dates of birth.', name: /(^|_)(dob|date_of_birth|birth_?(date|day))$/ },
  {
    id: 'GOVERNMENT_ID',
    description: 'Social security, passport and similar numbers.',
    name: /(^|_)(ssn|social_security|passport|national_id|drivers?_licen[cs]e)(_(number|no))?$/,
    value: (text) => /^\d{3}-\d{2}-\d{4}$/.test(text),
  },
  {
    id: 'PAYMENT_ACCOUNT',
    description: 'Card and bank account numbers.',
    name: /(^|_)(iban|credit_card|card_number|bank_account)(_(number|no))?$/,
    value: (text) => /^[3-6]\d{3}([ -]?\d{4}){2}[ -]?\d{3,4}$/.test(text) && passesLuhn(text.replace(/\D/g, '')),
  },
  {
    id: 'IP_ADDRESS',
    description: 'IP addresses.',
    name: /(^|_)ip(_addr(ess)?)?$/,
    value: (text) => /^(\d{1,3}\.){3}\d{1,3}$/.test(text) && text.split('.').every((part) => Number(part) < 256),
  },
];

/** A column is judged by this many of its first values, of which this share must match. */
export const SAMPLED_VALUES = 200;
export const MATCHING_SHARE = 0.25;

/** What a column looks like it holds. A signal is disclosed to buyers and never blocks a packet. */
export function personalDataSignals(file: string, column: string, sample: readonly string[]): ScannerSignal[] {
  const words = column
    .trim()
    .replace(/([a-z])([A-Z])/g, '$1_$2')
    .toLowerCase()
    .replace(/[^a-z0-9]+/g, '_');
  return PERSONAL_DATA_KINDS.flatMap(({ id, name, value }): ScannerSignal[] => {
    const matching = value ? sample.filter(value).length : 0;
    if (matching > 0 && matching >= sample.length * MATCHING_SHARE)
      return [{ signal: id, file, column, basis: 'values' }];
    return name.test(words) ? [{ signal: id, file, column, basis: 'name' }] : [];
  });
}
