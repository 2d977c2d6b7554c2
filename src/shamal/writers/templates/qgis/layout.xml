{% from "parts.xml" import reference, symbol %}
{# QGIS numbers its items: 65638 a page, 65639 a map, 65641 a label, 65642 a legend, 65646 a scale bar. #}
{% macro item(type, id, number, x, y, width, height) %}
type="{{ type }}" id="{{ id }}" uuid="{00000000-0000-4000-8000-00000000000{{ number }}}" zValue="{{ number }}" position="{{ x }},{{ y }},mm" positionOnPage="{{ x }},{{ y }},mm" size="{{ width }},{{ height }},mm" referencePoint="0" visibility="1" opacity="1"
{%- endmacro %}
{% macro label(id, number, text, y, height, size, weight) %}
{# QGIS would run whatever stands between [% and %] as an expression. #}
<LayoutItem {{ item(65641, id, number, 10, y, 277, height) }} background="false" halign="{{ 2 if layout.right_to_left else 1 }}" valign="32" marginX="0" marginY="0" htmlState="0" labelText="{{ text|replace('[%', '[ %') }}">
<LabelFont description="Sans Serif,{{ size }},-1,5,{{ weight }},0,0,0,0,0" style=""/>
<FontColor red="31" green="41" blue="51" alpha="255"/>
</LayoutItem>
{% endmacro %}
{% set map = "{00000000-0000-4000-8000-000000000001}" %}
<Layouts>
<Layout name="{{ layout.name }}" units="mm" printResolution="300" worldFileMap="{{ map }}">
<PageCollection>
{{ symbol("", "fill", {"color": "255,255,255,255", "outline_style": "no"}) }}
<LayoutItem {{ item(65638, "page", 0, 0, 0, 297, 210) }} background="true">
{{ symbol("", "fill", {"color": "255,255,255,255", "outline_style": "no"}) }}
</LayoutItem>
</PageCollection>
<LayoutItem {{ item(65639, "map", 1, 10, 26, layout.size[0], layout.size[1]) }} frame="true" background="false" outlineWidthM="0.2,mm" keepLayerSet="false" followPreset="false">
<Extent xmin="{{ layout.extent[0] }}" ymin="{{ layout.extent[1] }}" xmax="{{ layout.extent[2] }}" ymax="{{ layout.extent[3] }}"/>
<crs>{{ reference(layout.crs) }}</crs>
<LayerSet/>
</LayoutItem>
{{ label("title", 2, title, 8, 10, 18, 75) }}
{{ label("basis", 3, layout.basis, 18, 7, 8, 50) }}
{{ label("sources", 4, layout.foot, 188, 19, 6, 50) }}
<LayoutItem {{ item(65642, "legend", 5, 217, 26, 72, 160) }} background="false" map_uuid="{{ map }}" legendFilterByMap="1" resizeToContents="1" title="" columnCount="1" symbolWidth="6" symbolHeight="3.2" boxSpace="1" rasterBorder="0">
<styles>
{% for name, top in (("group", 2), ("subgroup", 1.5), ("symbol", 0.8), ("symbolLabel", 0)) %}
<style name="{{ name }}" marginTop="{{ top }}" marginLeft="{{ 2 if name == 'symbolLabel' else 0 }}" alignment="1"><styleFont description="Sans Serif,7,-1,5,{{ 75 if 'group' in name else 50 }},0,0,0,0,0" style=""/></style>
{% endfor %}
</styles>
</LayoutItem>
<LayoutItem {{ item(65646, "scale", 6, 13, 173, 60, 10) }} background="false" mapUuid="{{ map }}" style="Single Box" unitType="km" unitLabel="{{ layout.km }}" numUnitsPerSegment="{{ layout.segment_km }}" numMapUnitsPerScaleBarUnit="1" numSegments="2" numSegmentsLeft="0" segmentSizeMode="0" height="1.5" labelBarSpace="1.5" boxContentSpace="1">
<text-style fontSize="7" fontSizeUnit="Point" textColor="31,41,51,255" textOpacity="1"/>
</LayoutItem>
</Layout>
</Layouts>
