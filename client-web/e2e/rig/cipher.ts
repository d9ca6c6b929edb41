// The base protocol's encryption, written apart from the client's so that each checks the other.
import { createCipheriv, createDecipheriv, pbkdf2Sync, randomBytes } from "node:crypto";

export class Cipher {
  constructor(secret) {
    const derive = (salt) => pbkdf2Sync(secret, Buffer.from(salt, "hex"), 250_000, 32, "sha512");
    this.hash = derive("91e92c99e7adfeba289a16ac86c6a5b4").toString("hex");
    this.key = derive("91e92c99e7adfdcaf2a6da2c6a5b4000");
  }

  encrypt(plaintext) {
    const nonce = randomBytes(12);
    const cipher = createCipheriv("aes-256-gcm", this.key, nonce);
    return Buffer.concat([nonce, cipher.update(plaintext), cipher.final(), cipher.getAuthTag()]).toString("base64");
  }

  /** The message inside the envelope. */
  open(message) {
    const bytes = Buffer.from(message, "base64");
    const decipher = createDecipheriv("aes-256-gcm", this.key, bytes.subarray(0, 12)).setAuthTag(bytes.subarray(-16));
    return JSON.parse(Buffer.concat([decipher.update(bytes.subarray(12, -16)), decipher.final()])).inner;
  }
}
