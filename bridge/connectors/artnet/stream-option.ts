import { integerFrom } from '../../core/spec/option-values.ts';
import { option } from '../../core/spec/option.ts';

export const STREAM = option(integerFrom(0, 255), "Art-Net's stream number", '0');
