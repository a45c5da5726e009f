<!DOCTYPE qgis>
<!-- Written by GSS, and replaced with its raster. -->
<qgis version="3.22.0" styleCategories="Symbology">
  <pipe>
    <rasterrenderer type="singlebandpseudocolor" band="1" opacity="1" alphaBand="-1"
        nodataColor="207,230,243,255"
        classificationMin="0.99" classificationMax="9.34">
      <rastershader>
        <colorrampshader colorRampType="INTERPOLATED" clip="0"
            minimumValue="0.99" maximumValue="9.34">
          <item value="0.99" color="#fbfaf4" alpha="255" label="0.99"/><item value="1.12" color="#e9e4cf" alpha="255" label="1.12"/><item value="1.46" color="#cfc7a6" alpha="255" label="1.46"/><item value="3.38" color="#a69c7c" alpha="255" label="3.38"/><item value="9.34" color="#6f6752" alpha="255" label="9.34"/>
          <rampLegendSettings useContinuousLegend="1" orientation="2" direction="0"
              minimumLabel="0.99 per km"
              maximumLabel="9.34 per km"/>
        </colorrampshader>
      </rastershader>
    </rasterrenderer>
  </pipe>
</qgis>
