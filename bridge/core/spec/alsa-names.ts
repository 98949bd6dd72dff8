/** A part of a sound card's name that looks like an option, as in front:CARD=USB,DEV=0. */
export const ALSA_NAME_PART = /^(SUB)?DEV=/i;
