import type { Bytes } from '../../model/bytes.ts';

/** Under each start of a type: `rest=extensions`, or a word that is both the rest and the extension. */
const TYPES: Readonly<Record<string, string>> = {
  'text/':
    'css html=html,htm,shtml mathml=mml plain=txt vnd.sun.j2me.app-descriptor=jad vnd.wap.wml=wml x-component=htc xml',
  'image/':
    'avif gif jpeg=jpeg,jpg png svg+xml=svg,svgz tiff=tif,tiff vnd.wap.wbmp=wbmp webp x-icon=ico x-jng=jng x-ms-bmp=bmp',
  'font/': 'woff woff2',
  'audio/': 'midi=mid,midi,kar mpeg=mp3 ogg x-m4a=m4a x-realaudio=ra',
  'video/': '3gpp=3gpp,3gp mp2t=ts mp4 mpeg=mpeg,mpg quicktime=mov webm',
  'video/x-': 'flv m4v mng ms-asf=asx,asf ms-wmv=wmv msvideo=avi',
  'application/':
    'atom+xml=atom java-archive=jar,war,ear javascript=js json mac-binhex40=hqx msword=doc pdf postscript=ps,eps,ai ' +
    'octet-stream=bin,deb,dll,dmg,exe,img,iso,msi,msm,msp rss+xml=rss rtf wasm xhtml+xml=xhtml xspf+xml=xspf zip',
  'application/vnd.':
    'apple.mpegurl=m3u8 google-earth.kml+xml=kml google-earth.kmz=kmz ms-excel=xls ms-fontobject=eot ' +
    'ms-powerpoint=ppt wap.wmlc=wmlc',
  'application/vnd.oasis.opendocument.': 'graphics=odg presentation=odp spreadsheet=ods text=odt',
  'application/vnd.openxmlformats-officedocument.':
    'presentationml.presentation=pptx spreadsheetml.sheet=xlsx wordprocessingml.document=docx',
  'application/x-':
    '7z-compressed=7z cocoa=cco java-archive-diff=jardiff java-jnlp-file=jnlp makeself=run perl=pl,pm pilot=prc,pdb ' +
    'rar-compressed=rar redhat-package-manager=rpm sea shockwave-flash=swf stuffit=sit tcl=tcl,tk ' +
    'x509-ca-cert=der,pem,crt xpinstall=xpi',
};

export function mimeTypes(): Bytes {
  let text = 'types {\n';
  for (const [start, entries] of Object.entries(TYPES)) {
    for (const entry of entries.split(' ')) {
      const [rest = '', extensions = rest] = entry.split('=');
      text += `    ${start}${rest} ${extensions.replaceAll(',', ' ')};\n`;
    }
  }
  return `${text}}\n`;
}
