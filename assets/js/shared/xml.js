// Text for an SVG file.

/**
 * Replace the characters that XML cannot hold, even as escapes.
 * @param {string} text
 */
export const validInXml = (text) => text.replace(/\p{Cc}/gu, " ").replace(/[\p{Cs}\ufffe\uffff]/gu, "\ufffd");

/** @param {string} text */
export const xmlText = (text) => validInXml(text).replace(/[<>&"]/g, (mark) => `&#${mark.charCodeAt(0)};`);
